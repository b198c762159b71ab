package radio

import (
	"math/rand/v2"
	"testing"
	"time"

	"airfair/internal/wpa/hostapd"
	"airfair/nl80211"
	"airfair/wlan"
)

func TestOnlyALinkThatCarriesTheClientsIsABackhaul(t *testing.T) {
	const index = 9
	peer := func(id byte, rate wlan.Mbps, bytes uint64) nl80211.Station {
		return nl80211.Station{Address: wlan.MAC{id}, Authorised: true, RxRate: wlan.Known(rate), RxPHY: ax2, RxBytes: wlan.Known(bytes)}
	}
	one := []nl80211.Station{peer(4, 400, 1)}
	for name, c := range map[string]struct {
		ifi     nl80211.Interface
		gateway int
		peers   []nl80211.Station
		want    wlan.Mbps
	}{
		"a WDS client":              {nl80211.Interface{Role: nl80211.RoleStation, Bridges: true}, 0, one, 360},
		"one that searches":         {nl80211.Interface{Role: nl80211.RoleStation, Bridges: true}, 0, nil, 0},
		"a routed client":           {nl80211.Interface{Role: nl80211.RoleStation}, index, one, 360},
		"a client beside the cable": {nl80211.Interface{Role: nl80211.RoleStation}, 20, one, 0},
		"the wired root of a mesh":  {nl80211.Interface{Role: nl80211.RoleMesh}, 20, one, 0},
		"a leaf of a mesh":          {nl80211.Interface{Role: nl80211.RoleMesh}, index, append(one, peer(6, 200, 1e6)), 180},
	} {
		t.Run(name, func(t *testing.T) {
			g := newRig(t)
			c.ifi.Index, c.ifi.Wiphy = index, 1
			g.interfaces, g.gateway, g.stations[index] = append(g.interfaces, c.ifi), c.gateway, c.peers
			if got := g.start().Backhaul; got != c.want {
				t.Errorf("%v Mb/s, want %v", got, c.want)
			}
		})
	}
}

func TestBackhaulHoldsStillAndFollowsALastingChange(t *testing.T) {
	var h backhaul
	random := rand.New(rand.NewPCG(1, 1))
	peer := nl80211.Station{Address: wlan.MAC{4}, Bytes: wlan.Known[uint64](0), TxRate: wlan.Known[wlan.Mbps](6)}
	// hour counts the changes in an hour of frames that scatter around a rate. A tenth are for management.
	hour := func(bytes uint64, rate wlan.Mbps) (changes int) {
		for range 720 {
			peer.RxRate, peer.RxPHY = wlan.Known(rate*wlan.Mbps(0.6+0.8*random.Float64())), ax2
			if bytes == 0 || random.IntN(10) == 0 {
				peer.RxRate, peer.RxPHY = peer.TxRate, wlan.PHY{}
			}
			peer.Bytes = wlan.Known(peer.Bytes.Or(0) + bytes)
			before := h.told
			if h.measure(peer, 5*time.Second); h.told != before {
				changes++
			}
		}
		return changes
	}
	for _, c := range []struct {
		what           string
		bytes          uint64
		rate, from, to wlan.Mbps
		changes        int
	}{
		{"idle from the start", 0, 600, 0, 0, 0},
		{"busy", 1e7, 600, 380, 760, 3},
		{"still busy", 1e7, 600, 380, 760, 1},
		{"idle again", 0, 600, 380, 760, 0},
		{"behind a new wall", 1e7, 100, 63, 126, 6},
	} {
		if n := hour(c.bytes, c.rate); n > c.changes || h.told < c.from || h.told > c.to {
			t.Errorf("%s: %v Mb/s after %d changes", c.what, h.told, n)
		}
	}
}

func TestARadioOffersWhatHostapdRuns(t *testing.T) {
	device := nl80211.Wiphy{Streams: map[wlan.Band]int{wlan.Band2GHz: 2, wlan.Band5GHz: 4}}
	for _, c := range []struct {
		band  wlan.Band
		modes hostapd.Modes
		want  wlan.PHY
	}{
		{wlan.Band2GHz, modes, ax2},
		{wlan.Band2GHz, hostapd.Modes{HT: true, VHT: true}, wlan.PHY{Standard: wlan.StandardN, Streams: 2}},
		{wlan.Band5GHz, hostapd.Modes{HT: true, VHT: true}, wlan.PHY{Standard: wlan.StandardAC, Streams: 4}},
		{wlan.Band5GHz, hostapd.Modes{}, wlan.PHY{Standard: wlan.StandardN, Streams: 1}},
	} {
		v := view{channel: wlan.Channel{Band: c.band}, status: hostapd.Status{Modes: c.modes}}
		if got := v.describe(device, nil, bounds{}).PHY; got != c.want {
			t.Errorf("%q on %v: %+v, want %+v", c.modes, c.band, got, c.want)
		}
	}
}
