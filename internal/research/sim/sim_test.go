package sim

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/operate/sitefile"
	"airfair/internal/research/outcome"
	"airfair/internal/research/site"
	"airfair/wlan"
)

func checked(t testing.TB, f *sitefile.File) *site.Site {
	t.Helper()
	s, err := site.FromFile(f)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func simulate(t testing.TB, s *site.Site, seed uint64, d time.Duration) *outcome.Result {
	t.Helper()
	opt := DefaultOptions()
	opt.Seed, opt.Duration, opt.Clients = seed, d, Ideal
	r, err := Run(t.Context(), s, opt)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// crowd puts most of a floor's clients around its first AP.
func crowd(f *sitefile.File, arrive float64) *sitefile.File {
	for i := range 12 {
		x, y := *f.APs[0].X+site.Metres(i%4), *f.APs[0].Y+site.Metres(i/4)
		f.Clients = append(f.Clients, sitefile.Client{
			Node: sitefile.Node{Name: fmt.Sprint("guest", i), X: &x, Y: &y}, Stay: sitefile.Stay{Arrive: arrive},
		})
	}
	return f
}

func TestTheSameSeedGivesTheSameRun(t *testing.T) {
	t.Parallel()
	s := checked(t, site.Grid(3, 2, 18, 1))
	a, b, other := simulate(t, s, 1, 15*time.Minute), simulate(t, s, 1, 15*time.Minute), simulate(t, s, 2, 15*time.Minute)
	if !reflect.DeepEqual(a, b) || reflect.DeepEqual(a.Stats, other.Stats) {
		t.Errorf("seed 1 gave %+v and %+v; seed 2 gave %+v", a.Stats, b.Stats, other.Stats)
	}
}

func TestAgentsBeatStockCalmlyAndComeNearThePlan(t *testing.T) {
	t.Parallel()
	s := checked(t, crowd(site.Grid(3, 2, 12, 2), 0))
	r, stock, plan := simulate(t, s, 1, 3*time.Hour), Untouched(s, 0, Ideal), Plan(s, 1)
	if r.After.Mean < 1.2*stock.Mean || r.After.Slowest < 1.5*stock.Slowest || r.After.Mean < 0.85*plan.Mean || r.After.Mean > plan.Mean {
		t.Errorf("agents %+v, stock %+v, plan %+v", r.After.Score, stock.Score, plan.Score)
	}
	if st := r.Stats; st.ChannelSwitches > 2*s.Managed || st.ClientMoves > 2*len(s.Clients) || st.LastChange > 7200 {
		t.Errorf("%+v", st)
	}
	if gap, ok := plan.AssociationGap.Get(); !ok || gap > 0.2 || gap >= simulate(t, s, 1, 0).After.AssociationGap.Or(0) {
		t.Errorf("the plan is %v from its bound", plan.AssociationGap)
	}
}

func TestACrowdIsSpreadOutWithinHalfAnHour(t *testing.T) {
	t.Parallel()
	s := checked(t, crowd(site.Grid(2, 2, 8, 3), 3600))
	r := simulate(t, s, 1, 90*time.Minute)
	if stock := Untouched(s, r.After.At, Ideal); r.After.Mean < 1.2*stock.Mean || r.Stats.LastChange < 3600 {
		t.Errorf("agents %+v, stock %+v, %+v", r.After.Score, stock.Score, r.Stats)
	}
}

func TestAForeignNetworkThatAppearsIsAvoided(t *testing.T) {
	t.Parallel()
	f := site.Grid(1, 1, 3, 1)
	f.Foreign = []sitefile.Foreign{{
		Node: sitefile.Node{Name: "new", X: f.APs[0].X, Y: new(site.Metres(0))}, Tuning: f.APs[0].Tuning,
		Load: new(wlan.Share(0.4)), Stay: sitefile.Stay{Arrive: 7200},
	}}
	if st := simulate(t, checked(t, f), 1, 4*time.Hour).Stats; st.ChannelSwitches != 1 || st.LastChange < 7200 || st.LastChange > 9000 {
		t.Errorf("%+v", st)
	}
}

func TestWhatHasNoAgentOrIsLegacyStays(t *testing.T) {
	t.Parallel()
	f := crowd(site.Grid(2, 2, 4, 4), 0)
	f.APs[1].Agent = new(false)
	for i := range f.Clients {
		f.Clients[i].Kind = site.Legacy
	}
	s := checked(t, f)
	r := simulate(t, s, 1, 30*time.Minute)
	for _, after := range []outcome.Snapshot{r.After, Plan(s, 1)} {
		if !slices.Equal(after.Layout.Radios, r.Before.Layout.Radios) || after.Layout.Channels[1] != r.Before.Layout.Channels[1] || after.Mean <= r.Before.Mean {
			t.Errorf("from %+v to %+v", r.Before, after)
		}
	}
}

func TestBandsWalkersAndVisitors(t *testing.T) {
	t.Parallel()
	s, err := site.Load("../site/testdata/everything.json")
	if err != nil {
		t.Fatal(err)
	}
	r := simulate(t, s, 1, 2*time.Hour)
	const walker, visitor, sensor = 0, 1, 2
	before, after := r.Before.Layout.Radios, r.After.Layout.Radios
	if before[walker] != 1 || after[walker] != 1 && after[walker] != 3 || after[visitor] != site.Nowhere || after[sensor] != 1 {
		t.Errorf("clients from %v to %v", before, after)
	}
	// The visitor starts on the loudest radio, at 2.4 GHz, and is steered to a wider one.
	if at := simulate(t, s, 1, 50*time.Minute).After.Layout.Radios[visitor]; at != 0 && at != 2 {
		t.Errorf("the visitor is on radio %d", at)
	}
}

func TestAgentsMeasureWithErrorAndNothingUnderTheFloor(t *testing.T) {
	w := newWorld(checked(t, site.Grid(4, 4, 100, 1)), Options{Seed: 1})
	var fixed, faded []float64
	for _, c := range w.clients {
		for _, h := range c.hears {
			i := slices.IndexFunc(c.paths, func(p path) bool { return p.radio.index == h.Radio })
			if i >= 0 && h.Power > -80 && h.Power < -20 {
				sample, _ := w.read(c.paths[i].signal)
				fixed, faded = append(fixed, float64(c.paths[i].signal-h.Power)), append(faded, float64(sample-c.paths[i].signal))
			}
		}
		if slices.ContainsFunc(w.listen(c.paths, []wlan.MHz{5180}, false), func(s agent.Sighting) bool { return s.Signal < -90 }) {
			t.Fatal("a client heard something under −90 dBm")
		}
	}
	for name, errors := range map[string][]float64{"fixed error": fixed, "fading": faded} {
		squares := 0.0
		for _, e := range errors {
			squares += e * e
		}
		if rms := math.Sqrt(squares / float64(len(errors))); !(rms > 1.8 && rms < 2.2) {
			t.Errorf("the %s is %.2f dB, want 2", name, rms)
		}
	}
}

func TestARunCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, checked(t, site.Grid(1, 1, 1, 1)), DefaultOptions()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestCountersFollowAChangeWithinTwoBeatsAndThenRest(t *testing.T) {
	w := newWorld(checked(t, site.Grid(2, 1, 6, 1)), Options{})
	w.startAir()
	pass(t, w, 15*time.Second)
	mover, stayer := w.radios[0], w.radios[1]
	shared := stayer.own
	if w.tune(mover, mover.spec.Channels[1]); w.sample(mover).Survey.Own.Or(-1) != -1 {
		t.Errorf("the survey of the new channel shows %v from the old", mover.own)
	}
	if pass(t, w, 2*shortestBeat); shared > 0.7 || stayer.own < 0.9 || w.sample(mover).Survey.Own.Or(0) < 0.8 {
		t.Errorf("the air went from %v to %v and %v", shared, stayer.own, mover.own)
	}
	pass(t, w, time.Hour)
	for _, g := range w.air.games {
		if g.live.Played() != enough {
			t.Errorf("a game has been played for %v", g.live.Played())
		}
	}
}

func pass(t *testing.T, w *world, d time.Duration) {
	t.Helper()
	if err := w.runUntil(t.Context(), w.now+d); err != nil {
		t.Fatal(err)
	}
}

func TestRehearsalsImproveOnTheSearchAlone(t *testing.T) {
	t.Parallel()
	s, err := site.Load("../site/testdata/flats.json")
	if err != nil {
		t.Fatal(err)
	}
	w := newWorld(s, Options{})
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	problem, clients := w.problem()
	w.rehearse(ended, problem, clients, rand.New(rand.NewPCG(1, 2)), func(float64) {}) // which stops at the first search
	if searched, planned := w.snapshot().Mean, Plan(s, 1).Mean; planned < 1.05*searched {
		t.Errorf("the search gives %.2f Mb/s, and the plan %.2f", searched, planned)
	}
}

func TestAPlanCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, columns := range []int{2, mostRehearsedRadios + 1} {
		if _, err := PlanBy(ctx, "fair", checked(t, site.Grid(columns, 1, 2, 1)), 0, 1, func(float64) {}); !errors.Is(err, context.Canceled) {
			t.Errorf("%d radios: %v", columns, err)
		}
	}
}
