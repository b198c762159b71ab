package sim

import (
	"slices"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// A watched world has agents, and keeps what they say.
type watched struct {
	*world
	said []string
}

func watch(s *site.Site, knobs agent.Knobs, clients Behaviour) *watched {
	w, opt := new(watched), DefaultOptions()
	opt.Agent.Tune, opt.Clients = knobs, clients
	opt.Log = func(radio string, d agent.Decision) { w.said = append(w.said, radio+": "+d.What+": "+d.Why) }
	w.world = newWorld(s, opt)
	w.startPolicy()
	w.startAir()
	return w
}

// until runs for up to an hour, until something is so.
func (w *watched) until(t *testing.T, what string, so func() bool) {
	t.Helper()
	for limit := w.now + time.Hour; !so(); pass(t, w.world, time.Second) {
		if w.now > limit {
			t.Fatalf("after an hour it is not so that %s:\n%s", what, strings.Join(w.said, "\n"))
		}
	}
}

func (w *watched) hasSaid(text string) bool {
	return slices.ContainsFunc(w.said, func(s string) bool { return strings.Contains(s, text) })
}

func block(number int) wlan.Channel {
	c, _ := wlan.NewChannel(wlan.Band5GHz, number, 80)
	return c
}

const (
	radarAP  = `{"name": "a", "x": 0, "y": 0, "tx_dbm": 20, "channel": 52}`
	twoUsers = `{"name": "c", "x": 2, "y": 0, "ap": "a"}, {"name": "d", "x": 3, "y": 0, "ap": "a"}`
	// busyNeighbour takes most of the block that needs no check.
	busyNeighbour = `"foreign": [{"name": "f", "x": 0, "y": 6, "tx_dbm": 20, "channel": 36, "load": 0.8}]`
)

func TestAnEmptyRadioChecksForRadarAndThenServes(t *testing.T) {
	t.Parallel()
	w := watch(modern(t, loneAP+`, {"name": "b", "x": 6, "y": 0, "tx_dbm": 20, "channel": 36}`, twoUsers, busyNeighbour), 0, Ideal)
	k := -1
	w.until(t, "a radio checks", func() bool { k = slices.IndexFunc(w.radios, (*radio).checking); return k >= 0 })
	r, began := w.radios[k], w.now
	if s := w.state(r); s.Up || !s.Checking || len(r.clients) > 0 || w.hasLink(w.clients[0], r) || len(w.heardBy(w.clients[0], []wlan.MHz{r.primary}, false)) > 0 {
		t.Errorf("while it checks: %+v", s)
	}
	if w.until(t, "the check ends", func() bool { return !r.offAir }); w.now-began != checkTime {
		t.Errorf("the check took %v", w.now-began)
	}
	w.until(t, "it has a client", func() bool { return len(r.clients) > 0 && r.watchesRadar })
}

func TestACheckLapsesOnlyOutsideETSI(t *testing.T) {
	for region, oneWay := range map[string]bool{"etsi": false, "FCC": true} {
		w := running(modern(t, radarAP, twoUsers, `"dfs_region": "`+region+`"`), Ideal)
		r := w.radios[0]
		if w.state(r).OneWay != oneWay {
			t.Errorf("%s: %+v", region, w.state(r))
		}
		w.move(r, block(36))
		if w.move(r, block(52)); r.checking() != oneWay || (len(r.clients) == 0) != oneWay {
			t.Errorf("%s: back on its channel, it has %d clients and %+v", region, len(r.clients), r.dfs)
		}
		if pass(t, w, checkTime); len(r.clients) != 2 {
			t.Errorf("%s: a minute later it has %d clients", region, len(r.clients))
		}
	}
}

func TestTheWeatherChannelsTakeTenMinutes(t *testing.T) {
	s := modern(t, loneAP, "")
	s.Radar = append(s.Radar, block(116).Parts()...)
	w := running(s, Ideal)
	if usual, weather := w.checkFor(w.radios[0], block(100)), w.checkFor(w.radios[0], block(116)); usual != time.Minute || weather != 10*time.Minute {
		t.Errorf("the checks take %v and %v", usual, weather)
	}
}

func TestRadarMovesARadioAndClosesItsChannel(t *testing.T) {
	t.Parallel()
	w := watch(modern(t, radarAP, twoUsers, `"radar": [{"at_s": 60, "channel": 100}, {"at_s": 120, "channel": 60}]`), 0, Ideal)
	r := w.radios[0]
	if pass(t, w.world, 119*time.Second); r.channel != block(52) {
		t.Fatalf("radar elsewhere has moved it to %v", r.channel)
	}
	if pass(t, w.world, 2*time.Second); !r.channel.SameSpectrum(block(36)) || len(r.clients) != 2 || w.stats.ChannelSwitches != 1 || !w.hasSaid("radar") {
		t.Fatalf("it is on %v with %d clients, and said %q", r.channel, len(r.clients), w.said)
	}
	if pass(t, w.world, nonOccupancy-2*time.Second); w.menu(r).has(block(52)) || len(r.agent.Status(w.now-r.booted).Radar) != 4 {
		t.Errorf("it may use %+v", w.menu(r))
	}
	if pass(t, w.world, 2*time.Second); !slices.Contains(w.state(r).Unchecked, agent.Unchecked{Channel: block(52), Check: checkTime}) {
		t.Errorf("half an hour later it may use %+v", w.menu(r))
	}
}

func TestARadioWithNoChannelLeftWaits(t *testing.T) {
	t.Parallel()
	s := modern(t, radarAP, twoUsers, `"radar": [{"at_s": 60, "channel": 52}, {"at_s": 90, "channel": 100}]`)
	plain := func(c wlan.Channel) bool { return !s.NeedsRadarCheck(c) }
	s.Radios[0].Channels, s.Radios[0].Narrower = slices.DeleteFunc(s.Radios[0].Channels, plain), slices.DeleteFunc(s.Radios[0].Narrower, plain)
	w := watch(s, 0, Ideal)
	r := w.radios[0]
	if pass(t, w.world, 61*time.Second); !r.checking() || w.clients[0].radio != nil {
		t.Fatalf("after the first radar: %+v", r.dfs)
	}
	if pass(t, w.world, 10*time.Minute); r.checking() || !r.offAir {
		t.Fatalf("after the second: %+v", r.dfs)
	}
	if w.until(t, "its clients are back", func() bool { return len(r.clients) == 2 }); w.now != time.Minute+nonOccupancy+checkTime {
		t.Errorf("they are back at %v", w.now)
	}
}

func TestARadioComesBackForAClientThatCannotUseRadarChannels(t *testing.T) {
	t.Parallel()
	s := modern(t, `{"name": "a", "x": 0, "y": 0, "tx_dbm": 20, "channel": 36, "radios": [{"channel": 1}]}`,
		twoUsers+`, {"name": "old", "x": 1, "y": 0, "ap": "a", "kind": "legacy", "dfs": false}`, busyNeighbour)
	w := watch(s, 0, Ideal)
	r, old := w.radios[0], w.clients[2]
	r.cleared = append(r.cleared, block(52).Parts()...)
	if w.until(t, "it is on a radar channel", func() bool { return r.watchesRadar }); old.radio != w.radios[1] {
		t.Errorf("the client is on %+v", old.radio)
	}
	if w.until(t, "it is back", func() bool { return !r.watchesRadar }); !w.hasSaid("not followed") {
		t.Errorf("it said %q", w.said)
	}
	if l := Plan(s, 1).Layout; s.NeedsRadarCheck(l.Channels[l.Radios[2]]) {
		t.Errorf("the plan is %+v", l)
	}
}
