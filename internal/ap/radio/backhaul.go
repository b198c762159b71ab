package radio

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"time"

	"airfair/nl80211"
	"airfair/wlan"
)

const (
	// backhaulFlow is the least traffic at which rate control has found the link's rate.
	backhaulFlow wlan.Mbps = 1
	// backhaulReadings is how many readings the mean spans: a minute at the usual pace.
	backhaulReadings = 12
	// backhaulStep is the factor by which the mean must move before the agents hear of it.
	backhaulStep = 1.4
)

// A backhaul follows the box's wireless uplink, for all its radios.
type backhaul struct {
	mu sync.Mutex
	// peer is the last reading of the other end, and at its time.
	peer       nl80211.Station
	at         time.Time
	mean, told wlan.Mbps
	// loaded says that traffic has shown the link's rate, and modern that it has 802.11n or later.
	loaded, modern bool
}

// uplinkGoodput returns what the box's wireless uplink carries, or 0 if it has none or
// has yet to see its rate. It measures at most once in a period, however many radios ask.
func (b *box) uplinkGoodput(v *view, period time.Duration) wlan.Mbps {
	peer, ok := b.uplinkPeer(v)
	if !ok {
		return 0
	}
	h := &b.backhaul
	h.mu.Lock()
	defer h.mu.Unlock()
	if elapsed := time.Since(h.at); elapsed >= period || peer.Address != h.peer.Address {
		h.measure(peer, elapsed)
		h.at = time.Now()
	}
	return h.told
}

// uplinkPeer returns the wireless link by which the clients' traffic leaves the box: a
// bridging client interface, or a client or mesh interface that leads to the gateway.
// A mesh has several peers, of which the one that has sent most is taken.
func (b *box) uplinkPeer(v *view) (_ nl80211.Station, found bool) {
	gateway := sync.OnceValue(b.kernel.gatewayPort)
	for _, ifi := range v.all {
		client := ifi.Role == nl80211.RoleStation
		if !client && ifi.Role != nl80211.RoleMesh || !b.owns(v, ifi) || (!client || !ifi.Bridges) && ifi.Index != gateway() {
			continue
		}
		peers, _ := b.kernel.Stations(ifi.Index) // one that cannot be read has no link
		if peers = slices.DeleteFunc(peers, func(s nl80211.Station) bool { return !s.Authorised }); len(peers) > 0 {
			return slices.MaxFunc(peers, func(p, q nl80211.Station) int { return cmp.Compare(p.RxBytes.Or(0), q.RxBytes.Or(0)) }), true
		}
	}
	return nl80211.Station{}, false
}

// measure takes in a reading that was made elapsed after the last.
func (h *backhaul) measure(peer nl80211.Station, elapsed time.Duration) {
	if peer.Address != h.peer.Address {
		h.peer, h.mean, h.loaded, h.modern = nl80211.Station{}, 0, false, false
	}
	traffic, _ := peer.Since(h.peer, elapsed)
	flows := traffic.Or(0) >= backhaulFlow
	// A frame at an old rate may be one for management, so it counts only on a link that has no others.
	var goodput wlan.Mbps
	for _, f := range []frame{sent(peer), received(peer)} {
		h.modern = h.modern || !f.legacy()
		if g, _ := f.goodput(); !f.legacy() || flows && !h.modern {
			goodput = max(goodput, g)
		}
	}
	switch {
	case !h.loaded:
		h.mean, h.loaded = max(h.mean, goodput), flows && goodput > 0
	case flows && goodput > 0:
		h.mean += (goodput - h.mean) / backhaulReadings
	}
	if h.peer = peer; h.mean > 0 && (h.mean >= h.told*backhaulStep || h.mean <= h.told/backhaulStep) {
		h.told = max(1, wlan.Mbps(math.Round(float64(h.mean))))
	}
}
