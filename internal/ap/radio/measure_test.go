package radio

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/wpa/hostapd"
	"airfair/nl80211"
	"airfair/wlan"
)

// switchesOfALoneAP runs an agent for six hours on the counters of a radio whose one
// client sends for half of the time, on a channel with some foreign load.
func switchesOfALoneAP(inSurvey, perStation bool, foreign float64) (switches int) {
	id := wlan.MAC{2}
	key := association{wlan.MAC{6, 1}, id}
	state := agent.Radio{Up: true, Networks: []agent.Network{{BSSID: id}}}
	for _, n := range []int{1, 6, 11} {
		c, _ := wlan.NewChannel(wlan.Band2GHz, n, 20)
		state.Usable = append(state.Usable, c)
	}
	state.Channel = state.Usable[0]
	read := func(at time.Duration) counters {
		part := func(share float64) wlan.Maybe[time.Duration] {
			return wlan.Known(time.Duration(share * float64(time.Hour+at)))
		}
		bytes := wlan.Known(uint64(4e6 * at.Seconds()))
		station := nl80211.Station{Address: key.client, Bytes: bytes, RxBytes: bytes, RxRate: wlan.Known[wlan.Mbps](300)}
		survey := nl80211.Survey{Frequency: state.Channel.Primary(), Time: part(1), Busy: part(0.55), Transmit: part(0.05)}
		if state.Channel.Number == 1 {
			survey.Busy = part(0.55 + foreign)
		}
		if inSurvey {
			survey.Uplink = part(0.5)
		}
		if perStation {
			station.RxAirtime = part(0.5)
		}
		return counters{survey: survey, stations: map[association]nl80211.Station{key: station}}
	}
	cfg := agent.DefaultConfig()
	cfg.Mode = agent.Auto
	ap := agent.NewAP(id, cfg, rand.New(rand.NewPCG(1, 1)))
	var now time.Duration
	var feed func(agent.Event)
	feed = func(ev agent.Event) {
		for _, action := range ap.Step(now, ev) {
			switch action := action.(type) {
			case agent.Sample:
				const elapsed = 10 * time.Second
				m, earlier, later := new(member), read(now), read(now+elapsed)
				m.measure(later.stations[key], earlier.stations[key], elapsed, Driver{})
				m.sample.BSSID = id
				feed(agent.Sampled{Clients: []agent.ClientSample{m.sample}, Survey: later.surveySince(earlier, elapsed, map[association]*member{key: m})})
			case agent.Scan:
				feed(agent.Scanned{Frequency: action.Frequency, Survey: agent.Survey{Busy: wlan.Known[wlan.Share](0)}})
			case agent.Switch:
				switches, state.Channel = switches+1, action.Channel
				feed(agent.Switched{Channel: action.Channel})
			}
		}
	}
	for feed(state); now < 6*time.Hour; feed(agent.Tick{}) {
		now = max(now, ap.Wake())
	}
	return switches
}

func TestOwnUplinkIsNoReasonToSwitch(t *testing.T) {
	for driver, c := range map[string]struct{ inSurvey, perStation bool }{"mt76": {true, true}, "ath9k": {false, true}, "neither counter": {}} {
		if n := switchesOfALoneAP(c.inSurvey, c.perStation, 0); n > 0 {
			t.Errorf("%s: %d switches", driver, n)
		}
		// Taking the uplink off twice would hide a load that is foreign.
		if n := switchesOfALoneAP(c.inSurvey, c.perStation, 0.4); c.perStation && n != 1 {
			t.Errorf("%s, beside a foreign load: %d switches", driver, n)
		}
	}
}

var ax2 = wlan.PHY{Standard: wlan.StandardAX, Streams: 2}

// A linkRig feeds a member readings that are ten seconds apart.
type linkRig struct {
	member
	last   nl80211.Station
	driver Driver
}

// step moves so many Mb/s down and up, and returns the goodput to the nearest Mb/s, or 0.
func (l *linkRig) step(down, up float64, s nl80211.Station) wlan.Mbps {
	bytes := func(mbps float64) uint64 { return uint64(mbps * 10e6 / 8) }
	earlier := nl80211.Station{Bytes: wlan.Known(l.last.Bytes.Or(0)), RxBytes: wlan.Known(l.last.RxBytes.Or(0))}
	s.Bytes, s.RxBytes = wlan.Known(earlier.Bytes.Or(0)+bytes(down+up)), wlan.Known(earlier.RxBytes.Or(0)+bytes(up))
	l.measure(s, earlier, 10*time.Second, l.driver)
	l.last = s
	return wlan.Mbps(math.Round(float64(l.sample.Goodput.Or(0))))
}

func sentAt(rate wlan.Mbps, phy wlan.PHY) nl80211.Station {
	return nl80211.Station{TxRate: wlan.Known(rate), TxPHY: phy}
}

func TestFirmwaresRateCountsOnlyWhileTrafficFlows(t *testing.T) {
	var l linkRig
	idle, busy, dip, paused := l.step(0.01, 0, sentAt(8, ax2)), l.step(8, 0, sentAt(400, ax2)), l.step(8, 0, sentAt(40, ax2)), l.step(0.01, 0, sentAt(8, ax2))
	for range 12 {
		l.step(0.01, 0, sentAt(8, ax2))
	}
	if stale := l.step(0.01, 0, sentAt(8, ax2)); idle != 0 || busy != 360 || dip < 270 || dip >= busy || paused != dip || stale != 0 {
		t.Errorf("idle %v, busy %v, after one slow frame %v, in a pause %v, long after %v", idle, busy, dip, paused, stale)
	}
}

func TestGoodputOfALink(t *testing.T) {
	rate, old := wlan.Known[wlan.Mbps], wlan.PHY{}
	for name, c := range map[string]struct {
		claims   wlan.PHY
		down, up float64
		station  nl80211.Station
		want     wlan.Mbps
	}{
		"aggregates":                      {ax2, 50, 1, sentAt(1200, ax2), 1080},
		"802.11g, frame by frame":         {old, 5, 1, sentAt(54, old), 30},
		"a management frame":              {ax2, 50, 1, sentAt(6, old), 0},
		"management frames both ways":     {ax2, 50, 1, nl80211.Station{TxRate: rate(6), RxRate: rate(6)}, 0},
		"firmware that always says 6":     {old, 50, 1, nl80211.Station{TxRate: rate(6), RxRate: rate(600), RxPHY: ax2}, 540},
		"an upload alone":                 {ax2, 0, 20, nl80211.Station{TxRate: rate(8), TxPHY: ax2, RxRate: rate(600), RxPHY: ax2}, 540},
		"rate control that sees retries":  {ax2, 50, 1, nl80211.Station{TxRate: rate(300), TxPHY: ax2, Expected: rate(120)}, 120},
		"rate control under a rate limit": {ax2, 2, 1, nl80211.Station{TxRate: rate(6), Expected: rate(120)}, 5},
	} {
		l := linkRig{member: member{claims: wlan.Known(hostapd.Claims{PHY: c.claims})}}
		if got := l.step(c.down, c.up, c.station); got != c.want {
			t.Errorf("%s: %v Mb/s, want %v", name, got, c.want)
		}
	}
	// Rate control expects nothing of a rate that it has not tried.
	l := linkRig{member: member{used: ax2}, driver: Driver{Name: "ath9k"}}
	if got := l.step(2, 0, sentAt(6, old)); got != 5 {
		t.Errorf("under a rate limit from the start: %v Mb/s", got)
	}
}

func TestASampleHasTheUploadAndThePHY(t *testing.T) {
	// On 6 GHz hostapd tells the standard, and only frames tell the streams.
	l := linkRig{member: member{claims: wlan.Known(hostapd.Claims{PHY: wlan.PHY{Standard: wlan.StandardAX}})}}
	l.step(1, 1, sentAt(400, wlan.PHY{Standard: wlan.StandardAC, Streams: 2}))
	l.step(6, 2, sentAt(6, wlan.PHY{}))
	if s := l.described(); s.PHY != ax2 || s.Upload.Or(0) != 2 || s.Traffic.Or(0) != 8 {
		t.Errorf("the sample is %+v", s)
	}
}
