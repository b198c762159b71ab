package experiment

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

// A bench is one AP on a clock of its own. Under fair it switches once, which doubles all
// rates. Under restless it switches in every round, and the host frail is lost.
type bench struct {
	plan     *Plan
	now      time.Duration
	turn     Turn
	switches uint64
	rounds   []time.Duration
	ended    bool
}

func (b *bench) Prepare(context.Context, *Plan) (*Setup, error) { return &Setup{APs: 1}, nil }
func (b *bench) End(context.Context) error                      { b.ended = true; return nil }

func (b *bench) look() Look {
	return Look{At: b.now, Radios: []Sighting{{Glance: status.Glance{Switches: b.switches}}}}
}

func (b *bench) Begin(_ context.Context, t Turn) (Look, error) {
	b.turn, b.now, b.switches, b.rounds = t, 0, 0, nil
	return b.look(), nil
}

func (b *bench) Play(_ context.Context, length time.Duration, bursts [][]Span) (*Round, error) {
	r, policy := &Round{Span: Span{b.now, b.now + length}}, b.turn.Treatment.APs.Policy
	for i, c := range b.plan.Clients {
		for _, burst := range bursts[i] {
			t := Transfer{Client: i, Span: burst, Rate: wlan.Mbps(10 * (1 + min(b.switches, 1)))}
			if c.Host == "frail" && policy == "restless" {
				t.Error = "=gone"
			}
			r.Transfers = append(r.Transfers, t)
		}
	}
	// Its trials differ in length, as real ones do.
	if b.rounds = append(b.rounds, length); policy == "restless" || policy == agent.Fair && len(b.rounds) == 3-b.turn.Repetition {
		b.switches++
	}
	b.now = r.To
	r.Looks = []Look{b.look()}
	return r, nil
}

func planOf(timing Timing, policies ...agent.PolicyName) *Plan {
	steady := Traffic{Protocol: TCP, Direction: Down, Bursts: Steady}
	p := &Plan{
		Repetitions: 2, Order: Rotated, Reset: "true",
		Clients: []Client{{Name: "@desk", Weight: 1, Traffic: steady}, {Name: "sofa, left", Host: "frail", Weight: 1, Traffic: steady}},
	}
	for _, name := range policies {
		p.Treatments = append(p.Treatments, Treatment{string(name), Regime{Policy: name}, Regime{Policy: name}, timing})
	}
	return p
}

func runAll(t *testing.T, p *Plan) (*bench, *Results) {
	t.Helper()
	b, results := &bench{plan: p}, &Results{Plan: p, Setup: &Setup{APs: 1}}
	err := Run(t.Context(), p, b, results.Setup, p.Turns(), func(trial *Trial) error {
		results.Trials = append(results.Trials, trial.Summary)
		return nil
	})
	if err != nil || !b.ended {
		t.Fatalf("%v, and the experiment has ended: %t", err, b.ended)
	}
	return b, results
}

func TestTrialsRunUntilQuiet(t *testing.T) {
	_, results := runAll(t, planOf(Timing{Round: 10 * time.Second, Quiet: 30 * time.Second, Limit: 100 * time.Second}, override.Stock, agent.Fair, "restless"))
	var rounds []int
	for _, trial := range results.Trials {
		rounds = append(rounds, len(trial.Rounds))
	}
	report := results.Report()
	if fair := report.Rows()[1]; fair.MeanGain.String() != "2.00" || fair.Switches != 1 || !slices.Equal(rounds, []int{1, 6, 11, 5, 11, 1}) {
		t.Errorf("fair came to %+v, and the trials had %v rounds", fair, rounds)
	}
	var text strings.Builder
	text.WriteString(report.Method)
	if err := errors.Join(results.WriteSamples(&text), report.WriteHTML(&text)); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"2 trials did not settle", "2 measurements failed", "\n2,fair,1,true,'@desk,1,20,\n", "\n3,restless,1,false,\"sofa, left\",1,,'=gone\n"} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("no %q in:\n%.1500s", want, text.String())
		}
	}
}

func TestAFixedLengthEndsWithAWholeRound(t *testing.T) {
	for _, policy := range []agent.PolicyName{override.Stock, "restless"} {
		b, results := runAll(t, planOf(Timing{Length: 25 * time.Second, Round: 10 * time.Second}, policy))
		if got := fmt.Sprint(b.rounds, results.Trials[0].Measured); got != "[5s 10s 10s] {15s 25s}" || strings.Contains(results.Report().Method, "settle") {
			t.Errorf("%s: %s\n%s", policy, got, results.Report().Method)
		}
	}
}

func TestAClientWithoutABurstIsNotStarved(t *testing.T) {
	p := planOf(Timing{Length: 20 * time.Second, Round: 10 * time.Second}, override.Stock)
	p.Clients[1].Traffic = Traffic{Bursts: Fixed, On: 5 * time.Second, Off: time.Minute}
	_, results := runAll(t, p)
	if trial := results.Trials[0]; trial.Clients[1].Counted() != (wlan.Maybe[wlan.Mbps]{}) || trial.Score.Slowest != 10 {
		t.Errorf("it came to %+v", trial)
	}
}

func TestAnInterruptEndsTheExperiment(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	p := planOf(Timing{Round: time.Second}, override.Stock)
	b := &bench{plan: p}
	if err := Run(ctx, p, b, new(Setup), p.Turns(), func(*Trial) error { interrupt(); return nil }); !errors.Is(err, context.Canceled) || !b.ended || b.turn.Number != 1 {
		t.Errorf("%v after the trial %d, and the experiment has ended: %t", err, b.turn.Number, b.ended)
	}
}

func TestOrders(t *testing.T) {
	p := planOf(Timing{}, override.Stock, "a", "b")
	order := func() (names []string) {
		for _, turn := range p.Turns() {
			names = append(names, fmt.Sprint(turn.Treatment.Name, turn.Repetition))
		}
		return names
	}
	if p.Reset = ""; strings.Join(order(), " ") != "stock1 stock2 a1 b1 a2 b2" {
		t.Errorf("without a reset, the order is %v", order())
	}
	p.Reset, p.Order = "true", Random
	seen := map[string]bool{}
	for p.Seed = range uint64(300) {
		got := order()
		if first := slices.Sorted(slices.Values(got[:3])); !slices.Equal(got, order()) || fmt.Sprint(first) != "[a1 b1 stock1]" {
			t.Fatalf("the seed %d gives %v, and then %v", p.Seed, got, order())
		}
		seen[fmt.Sprint(got)] = true
	}
	if len(seen) != 6*6 {
		t.Errorf("only %d orders occur", len(seen))
	}
}

func TestBurstsDoNotDependOnRounds(t *testing.T) {
	const total = 6000
	traffic := Traffic{Bursts: Exponential, On: 10 * time.Second, Off: 30 * time.Second}
	seconds := func(round time.Duration, repetition int) (on []time.Duration) {
		p := newPattern(traffic, 1, repetition, 0)
		for start := time.Duration(0); start < total*time.Second; start += round {
			for _, burst := range p.next(round) {
				for at := burst.From; at < burst.To; at += time.Second {
					on = append(on, start+at)
				}
			}
		}
		return on
	}
	on := seconds(30*time.Second, 1)
	if duty := float64(len(on)) / total; duty < 0.2 || duty > 0.3 || !slices.Equal(on, seconds(4*time.Second, 1)) || slices.Equal(on, seconds(30*time.Second, 2)) {
		t.Errorf("the duty is %.2f, or the bursts do not go by the repetition alone", duty)
	}
}

func TestDelayAndLoss(t *testing.T) {
	r := &Round{Transfers: []Transfer{
		{Span: Span{0, 3 * time.Second}, Rate: 4, Datagrams: 300, Lost: 30}, {Span: Span{5 * time.Second, 6 * time.Second}, Rate: 8, Datagrams: 100, Lost: 70},
	}}
	for n := range 25 {
		if r.Pings = append(r.Pings, Ping{}); n < 20 {
			r.Pings[n].Delay = wlan.Known(time.Duration(20-n) * time.Millisecond)
		}
	}
	all, _ := results([]Client{{Weight: 1}}, r)
	if c := all[0]; fmt.Sprint(c.Rate.Or(0), c.Loss.Or(0), c.PingLoss.Or(0), c.Delay.Or(0), c.Delay95.Or(0)) != "5 0.25 0.2 10ms 19ms" {
		t.Errorf("got %+v", c)
	}
}
