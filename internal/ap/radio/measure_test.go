package radio

import (
	"math/rand/v2"
	"testing"
	"time"

	"airfair/agent"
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
				m.measure(later.stations[key], earlier.stations[key], elapsed)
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

func TestFirmwaresRateCountsOnlyWhileTrafficFlows(t *testing.T) {
	var m member
	earlier := nl80211.Station{Bytes: wlan.Known[uint64](0)}
	step := func(bytes uint64, rate wlan.Mbps) wlan.Mbps {
		s := nl80211.Station{Bytes: wlan.Known(earlier.Bytes.Or(0) + bytes), TxRate: wlan.Known(rate)}
		m.measure(s, earlier, 10*time.Second)
		earlier = s
		return m.sample.Goodput.Or(0) / macEfficiency
	}
	idle, busy, dip, paused := step(100, 6), step(1e7, 400), step(1e7, 40), step(100, 6)
	for range 12 {
		step(100, 6)
	}
	if stale := step(100, 6); idle != 0 || busy != 400 || dip < 300 || dip >= busy || paused != dip || stale != 0 {
		t.Errorf("idle %v, busy %v, after one slow frame %v, in a pause %v, long after %v", idle, busy, dip, paused, stale)
	}
}
