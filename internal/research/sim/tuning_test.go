package sim

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"airfair/agent"
	"airfair/gibbs"
	"airfair/internal/research/planner"
	"airfair/internal/research/site"
	"airfair/wlan"
)

const allKnobs = agent.TuneChannel | agent.TuneWidth | agent.TunePower

// oneBlock returns a site whose radios have only the 80 MHz that they start on.
func oneBlock(t *testing.T, aps, clients string) *site.Site {
	t.Helper()
	s, err := site.Parse("block", `{"version": 1, "channels": [36, 40, 44, 48], "width_mhz": 80, "standard": "ac", "streams": 2,
		"propagation": {"exponent": 3.5, "loss_at_1m_db": 46.7, "noise_dbm": -91}, "aps": [`+aps+`], "clients": [`+clients+`]}`)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// nearCells has two cells whose clients are far enough out to gain from a narrower channel.
func nearCells(t *testing.T) *site.Site {
	return oneBlock(t, loneAP+`, {"name": "b", "x": 12, "y": 0, "tx_dbm": 20, "channel": 36}`,
		`{"name": "c", "x": -15, "y": 0, "kind": "legacy"}, {"name": "d", "x": 27, "y": 0, "kind": "legacy"}`)
}

// farCells has two that only just sense each other, with their clients close by.
func farCells(t *testing.T, more string) *site.Site {
	return oneBlock(t, loneAP+`, {"name": "b", "x": 32, "y": 0, "tx_dbm": 20, "channel": 36}`,
		`{"name": "c", "x": -2, "y": 0}, {"name": "d", "x": 34, "y": 0}`+more)
}

func planWith(t *testing.T, s *site.Site, knobs agent.Knobs) (site.Layout, wlan.Mbps) {
	t.Helper()
	p, err := PlanBy(t.Context(), "fair", s, knobs, 1, func(float64) {})
	if err != nil {
		t.Fatal(err)
	}
	return p.Layout, p.Mean
}

func TestTwoCellsSplitTheirBlock(t *testing.T) {
	t.Parallel()
	s := nearCells(t)
	w := watch(s, agent.TuneChannel|agent.TuneWidth, Ideal)
	w.until(t, "they are apart", func() bool { return !w.radios[0].channel.Overlaps(w.radios[1].channel) })
	if state := w.state(w.radios[0]); w.stats.ChannelSwitches != 2 || state.Channel.Width != 40 || state.MaxWidth != 80 || !slices.Contains(state.Resized, block(36)) {
		t.Errorf("%+v after %+v", state, w.stats)
	}
	wide, shared := planWith(t, s, agent.TuneChannel)
	narrow, apart := planWith(t, s, agent.TuneChannel|agent.TuneWidth)
	if wide.Channels[0].Width != 80 || narrow.Channels[0].Overlaps(narrow.Channels[1]) || apart < 1.1*shared {
		t.Errorf("%v gives %.0f Mb/s, and %v %.0f", wide.Channels, shared, narrow.Channels, apart)
	}
}

func TestAgentsTurnDownUnlessTheDriverIgnoresIt(t *testing.T) {
	t.Parallel()
	w := watch(farCells(t, ""), agent.TuneChannel|agent.TunePower, Ideal)
	w.until(t, "a radio is down", func() bool { return w.radios[0].cut+w.radios[1].cut > 0 })
	if plan := w.site.Plan(w.snapshot().Layout); w.stats.PowerChanges == 0 || plan.APs["a"].TxPower.Or(20)+plan.APs["b"].TxPower.Or(20) >= 40 {
		t.Errorf("%+v after %+v", plan, w.stats)
	}
	w = watch(farCells(t, ""), agent.TuneChannel|agent.TunePower, Ideal)
	w.radios[0].driver.fixedPower, w.radios[1].driver.fixedPower = true, true
	if w.until(t, "an agent has noticed", func() bool { return w.hasSaid("ignore") }); w.radios[0].cut+w.radios[1].cut > 0 {
		t.Error("a radio is down all the same")
	}
}

func TestACutLowersOnlyWhatTheRadioSends(t *testing.T) {
	w := running(farCells(t, `, {"name": "between", "x": 15, "y": 0}`), Field)
	a, b, c, between := w.radios[0], w.radios[1], w.clients[0], w.clients[2]
	heard, uplink := c.paths[0].beacon(), c.heardOver(c.paths[0])
	w.cutPower(a, 12)
	if w.reconsider(a); !near(heard.Over(c.paths[0].beacon()), 12, 1e-9) || c.heardOver(c.paths[0]) != uplink || w.transfer(c, 0).Client.Power != 20 || between.radio != a {
		t.Errorf("from %v and %v to %v and %v", heard, uplink, c.paths[0].beacon(), c.heardOver(c.paths[0]))
	}
	if pass(t, w, latestRoam+time.Second); between.radio != b || c.radio != a {
		t.Errorf("the clients are on %s and %s", between.radio.spec.Name, c.radio.spec.Name)
	}
}

func TestAPlanTurnsDownNoFurtherThanCoverageAllows(t *testing.T) {
	t.Parallel()
	_, full := planWith(t, farCells(t, ""), agent.TuneChannel)
	if l, down := planWith(t, farCells(t, ""), agent.TunePower); down < 1.2*full || slices.Max(l.Cuts) > 15 {
		t.Errorf("cuts of %v give %.0f Mb/s, and none %.0f", l.Cuts, down, full)
	}
	// Both will hear their radio at -72 dBm.
	s := farCells(t, `, {"name": "late", "x": -20, "y": 0, "arrive_s": 100}, {"name": "walker", "x": 33, "y": 0, "walk": [[100, 52, 0]]}`)
	if l, _ := planWith(t, s, agent.TunePower); slices.Max(l.Cuts) > 2 {
		t.Errorf("it cuts by %v", l.Cuts)
	}
}

func TestALargeSiteIsTunedInPartsAndStaysCovered(t *testing.T) {
	t.Parallel()
	w := newWorld(checked(t, site.Grid(13, 5, 130, 1)), Options{Agent: agent.Config{Tune: allKnobs}})
	isCovered := func(c *client) bool { links := w.links(c); return len(links) > 0 && links[0].Power >= planner.Covered }
	before := slices.DeleteFunc(slices.Clone(w.clients), func(c *client) bool { return !isCovered(c) })
	net, _ := w.ownChoices()
	plain, err := planner.InParts(t.Context(), planner.Problem{Net: net}, rand.New(rand.NewPCG(0, 2)), func(float64) {})
	if err != nil || plain.Gains != nil {
		t.Fatal(plain.Gains, err)
	}
	if err := w.planFairly(t.Context(), func(float64) {}); err != nil {
		t.Fatal(err)
	}
	tuned, _ := w.choices()
	if with, without := gibbs.NewFair(tuned).Value(), gibbs.NewFair(net).Value(); with >= without || !slices.ContainsFunc(w.radios, func(r *radio) bool { return r.cut > 0 }) {
		t.Errorf("the energy is %.1f with powers and %.1f without", with, without)
	}
	for _, c := range before {
		if !isCovered(c) || !w.hasLink(c, c.radio) {
			t.Errorf("%s is left with %v", c.spec.Name, w.links(c))
		}
	}
}
