package radio

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"slices"
	"time"

	"airfair/agent"
	"airfair/internal/wpa/ctrlsock"
	"airfair/internal/wpa/hostapd"
	"airfair/nl80211"
	"airfair/wlan"
)

// A member is one association in the kernel's table, and lasts no longer.
type member struct {
	ifindex int
	// joined is the zero value if the driver does not tell.
	joined time.Time
	// claims is unknown until hostapd has answered. assumed says that it could not tell.
	claims  wlan.Maybe[hostapd.Claims]
	assumed bool
	sample  agent.ClientSample
	goodput meanGoodput
	// used is the best that its frames have been seen to use.
	used wlan.PHY
	// bridges says that its interface is one for a WDS station.
	bridges bool
	// link is known once claims is.
	link linkUse
	// weight is what was set in the kernel, or 0.
	weight nl80211.AirtimeWeight
	// roamed says that the client is on another AP. Most leave without a word, and
	// hostapd keeps them for five minutes.
	roamed bool
}

// A bridgeEntry says through which port of a bridge an address is reached.
type bridgeEntry struct {
	address      wlan.MAC
	port, bridge int
}

// member returns the entry of a station, which is new if it has joined again.
func (r *Radio) member(key association, ifindex int, s nl80211.Station, now time.Time) *member {
	var joined time.Time
	if connected, ok := s.Connected.Get(); ok {
		joined = now.Add(-connected)
	}
	// The kernel counts whole seconds.
	if m := r.members[key]; m != nil && m.ifindex == ifindex && joined.Sub(m.joined) < 2*time.Second {
		return m
	}
	return &member{ifindex: ifindex, joined: joined}
}

// locate finds the members that have roamed. An AP that gains a client announces
// it on the LAN, so this AP's bridge learns the address on another port.
func (r *Radio) locate() {
	if len(r.members) == 0 {
		return
	}
	entries, err := r.box.kernel.bridgeEntries()
	if err != nil {
		r.log.Debug("the bridge's table is unreadable", "why", err)
		return
	}
	bridges, places := map[int]int{}, make(map[wlan.MAC][]bridgeEntry, len(entries))
	for _, e := range entries {
		bridges[e.port], places[e.address] = e.bridge, append(places[e.address], e)
	}
	for key, m := range r.members {
		here := slices.ContainsFunc(places[key.client], func(e bridgeEntry) bool { return e.port == m.ifindex })
		known := slices.ContainsFunc(places[key.client], func(e bridgeEntry) bool { return e.bridge == bridges[m.ifindex] })
		if known { // an entry that has aged out changes nothing
			m.roamed = !here
		}
	}
}

// present returns the samples of the members that are still here, in the order
// given, with what each claims to support.
func (r *Radio) present(ctx context.Context, v *view, order []association) []agent.ClientSample {
	r.locate()
	missing := r.talks.stillMissing(order)
	samples := slices.Grow([]agent.ClientSample(nil), len(order))
	lists := listings{}
	answers := true // hostapd; one timeout is enough for a sample
	for _, key := range order {
		m := r.members[key]
		socket := func() hostapd.Socket { return r.box.socket(socketOf(v.bss(key.bssid))) }
		if m.roamed {
			continue
		}
		if missing[key.client] {
			answers = answers && !errors.Is(socket().Poll(ctx, key.client), ctrlsock.ErrTimeout)
			continue
		}
		if _, known := m.claims.Get(); !known {
			answers = r.askAbout(ctx, v, key, m, answers, lists)
		}
		if m.link == thisLink || m.link == severalLinksHere {
			samples = append(samples, m.described())
		}
	}
	return samples
}

// askAbout fills in a member's claims and its use of the link. It asks only while
// hostapd answers, and reports whether that is still so.
func (r *Radio) askAbout(ctx context.Context, v *view, key association, m *member, answers bool, lists listings) bool {
	own := v.bss(key.bssid)
	var claims hostapd.Claims
	var has []nl80211.Interface // the links that may have the client
	var failed error
	for _, link := range v.linksOf(own) {
		c, err := hostapd.Claims{}, ctrlsock.ErrTimeout
		if answers {
			c, err = r.claims(ctx, link, key.client, lists)
		}
		answers = !errors.Is(err, ctrlsock.ErrTimeout)
		if link == own {
			claims = c
		}
		if !errors.Is(err, ctrlsock.ErrFailed) {
			has, failed = append(has, link), cmp.Or(failed, err)
		}
	}
	if len(has) == 0 { // hostapd has yet to hear of it
		has, failed = v.linksOf(own), ctrlsock.ErrFailed
	}
	if m.link, m.assumed = useOf(own, has), failed != nil; failed == nil || errors.Is(failed, ctrlsock.ErrUnknown) {
		m.claims = wlan.Known(claims)
	}
	return answers
}

// wdsName is how hostapd names the interface that it makes for a WDS station.
var wdsName = regexp.MustCompile(`\.sta\d+$`)

// bridges reports whether an interface is for a station with a network behind it.
func bridges(ifi nl80211.Interface) bool {
	return ifi.Role == nl80211.RoleAPVLAN && (ifi.Bridges || wdsName.MatchString(ifi.Name))
}

// phy returns what the member can do, by its claims or else by its frames.
func (m *member) phy() wlan.PHY {
	claimed := m.claims.Or(hostapd.Claims{}).PHY
	return wlan.PHY{Standard: cmp.Or(claimed.Standard, m.used.Standard), Streams: cmp.Or(claimed.Streams, m.used.Streams)}
}

// described returns the member's last sample, with what may be asked of it.
func (m *member) described() agent.ClientSample {
	s, claims := m.sample, m.claims.Or(hostapd.Claims{})
	s.Transitions, s.Reports, s.ClaimsUnknown = claims.Transitions || m.assumed, claims.Reports || m.assumed, m.assumed
	s.PHY = m.phy()
	switch {
	case m.bridges || claims.Bridges:
		s.Fixed = "it is a wireless bridge, with a network behind it"
	case m.link != thisLink:
		s.Fixed = "it may use several links of this AP, and the driver does not say which"
	}
	return s
}
