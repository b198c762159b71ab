package site

import (
	"fmt"
	"slices"
	"strings"

	"airfair/wlan"
)

// uplinks makes a client of each AP that has a parent.
func (c *checker) uplinks() {
	s := c.site
	for i, ap := range c.file.APs {
		if ap.Parent == "" {
			continue
		}
		name := strings.TrimSpace(ap.Name)
		c.where = fmt.Sprintf("aps[%d] (%q): ", i, name)
		n := c.managed("parent", ap.Parent)
		if n == Nowhere {
			return
		}
		box, parent := &s.Radios[c.radios[name]], &s.Radios[n]
		s.Uplinks = append(s.Uplinks, Client{
			Name: name, Place: box.Place, Weight: 1, Kind: Legacy, TxPower: wlan.Known(box.TxPower),
			PHY: c.abilities(ap.PHY, c.phy), Radio: n, Present: Always,
		})
		for k := s.UplinkOf(n); k >= 0; k = s.UplinkOf(s.Uplinks[k].Radio) {
			if k == len(s.Uplinks)-1 {
				c.failf("its parent %q leads back to it, and never to a wired AP", ap.Parent)
				return
			}
		}
		if signal := min(box.TxPower, parent.TxPower).Plus(-s.Loss(box.Place, parent.Place, parent.Channel.Band)); signal < wlan.SenseThreshold {
			c.failf("its parent %q is out of range, at %.0f dBm", ap.Parent, signal)
		}
	}
}

// UplinkOf returns the index among Uplinks of that of a radio's box, or −1 if it is wired.
func (s *Site) UplinkOf(radio int) int {
	return slices.IndexFunc(s.Uplinks, func(u Client) bool { return u.Index == s.Radios[radio].Index })
}
