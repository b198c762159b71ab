package radio

import (
	"context"
	"errors"
	"slices"
	"time"

	"airfair/agent"
	"airfair/internal/ctrlsock"
	"airfair/internal/hostapd"
	"airfair/nl80211"
	"airfair/wlan"
)

// A member is one association in the kernel's table, and lasts no longer.
type member struct {
	ifindex int
	// joined is the zero value if the driver does not tell.
	joined time.Time
	claims wlan.Maybe[hostapd.Claims]
	sample agent.ClientSample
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
	answers := true // hostapd; one timeout is enough for a sample
	for _, key := range order {
		m := r.members[key]
		socket := func() hostapd.Socket { return r.box.socket(v.socketOf(v.bss(key.bssid))) }
		if m.roamed {
			continue
		}
		if missing[key.client] {
			answers = answers && !errors.Is(socket().Poll(ctx, key.client), ctrlsock.ErrTimeout)
			continue
		}
		everything := hostapd.Claims{Transitions: true, Reports: true}
		if _, known := m.claims.Get(); !known && answers {
			switch claims, err := socket().Claims(ctx, key.client); {
			case err == nil:
				m.claims = wlan.Known(claims)
			case errors.Is(err, ctrlsock.ErrUnknown):
				m.claims = wlan.Known(everything)
			default:
				answers = !errors.Is(err, ctrlsock.ErrTimeout)
			}
		}
		claims := m.claims.Or(everything)
		m.sample.Transitions, m.sample.Reports = claims.Transitions, claims.Reports
		samples = append(samples, m.sample)
	}
	return samples
}
