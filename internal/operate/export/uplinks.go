package export

import (
	"maps"
	"slices"

	"airfair/agent"
	"airfair/internal/operate/sitefile"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

// addParents turns the client that is a box's wireless uplink into the parent of that box's
// radios. Where a site file could not hold the link, the box stays wired and the client stays.
// radios are in the order of the file's APs.
func (b *builder) addParents(radios []status.Radio) {
	parents := map[int]int{}
	leadsTo := func(from, to int) bool {
		for ok := true; ok; from, ok = parents[from] {
			if from == to {
				return true
			}
		}
		return false
	}
	var uplinks []wlan.MAC
	for i, r := range radios {
		n, link, found := parentOf(r, radios)
		if !found || leadsTo(n, i) {
			continue
		}
		child, parent := &b.file.APs[i], &b.file.APs[n]
		b.addLoss(b.radios[link.Radio], b.radios[r.Radio], link.Signal)
		if min(*child.TxPower, *parent.TxPower).Plus(-b.loss(pairOf(child.Name, parent.Name))) >= wlan.SenseThreshold {
			parents[i], child.Parent, uplinks = n, parent.Name, append(uplinks, link.Client)
		}
	}
	for _, mac := range uplinks {
		b.removeClient(b.clients[mac].name)
	}
}

// parentOf finds the radio that serves the uplink of r's box, and its signal there.
func parentOf(r status.Radio, radios []status.Radio) (n int, _ agent.Link, found bool) {
	if r.Backhaul == 0 {
		return 0, agent.Link{}, false
	}
	for n, parent := range radios {
		for _, l := range parent.Hearing.Links {
			if l.Radio == parent.Radio && slices.Contains(r.Hearing.Uplinks, l.Client) &&
				slices.ContainsFunc(parent.Clients, func(c agent.ClientStatus) bool { return c.MAC == l.Client }) {
				return n, l, true
			}
		}
	}
	return 0, agent.Link{}, false
}

func (b *builder) removeClient(name string) {
	b.file.Clients = slices.DeleteFunc(b.file.Clients, func(c sitefile.Client) bool { return c.Name == name })
	maps.DeleteFunc(b.losses, func(p pair, _ []wlan.DB) bool { return slices.Contains(p[:], name) })
}
