package experiment

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

// A bench is one AP on a clock of its own. Under fair it switches once, which
// doubles all rates, and under restless it switches in every round.
type bench struct {
	now      time.Time
	policy   agent.PolicyName
	switches uint64
	rate     wlan.Mbps
}

func (b *bench) testbed() Testbed {
	return Testbed{
		Now: func() time.Time { return b.now },
		Change: func(_ context.Context, c override.Change) ([]status.Box, error) {
			if b.now = b.now.Add(10 * time.Second); b.policy == "restless" || b.policy == agent.Fair && b.rate == 10 {
				b.switches, b.rate = b.switches+1, 20
			}
			b.policy = c.Policy
			return []status.Box{{Radios: []status.Radio{{Switches: b.switches}}}}, nil
		},
		Load: func(_ context.Context, c Client, _ time.Duration) (wlan.Mbps, error) {
			if c.Host == "frail" && b.policy == "restless" {
				return 0, errors.New("=gone")
			}
			return b.rate, nil
		},
		Reset: func(context.Context) error { b.rate = 10; return nil },
	}
}

var plan = Plan{
	Policies: []agent.PolicyName{override.Stock, agent.Fair, "restless"}, Repetitions: 2,
	Clients: []Client{{Name: "@desk", Weight: 1}, {Name: "sofa, left", Host: "frail", Weight: 1}},
	Round:   10 * time.Second, Quiet: 30 * time.Second, Limit: 100 * time.Second,
}

func TestRun(t *testing.T) {
	b, results := new(bench), Results{Plan: plan, APs: 1, Reset: true}
	err := Run(t.Context(), plan, b.testbed(), func(trial Trial) error {
		results.Trials = append(results.Trials, trial)
		return nil
	})
	if err != nil || b.policy != "" {
		t.Fatalf("%v, and the AP is left with the policy %q", err, b.policy)
	}
	report := results.Report()
	if fair := report.Rows()[1]; fair.MeanGain.String() != "2.00" || fair.Switches != 1 || len(results.Trials[1].Timeline) != 5 {
		t.Errorf("fair came to %+v, after the rounds %v", fair, results.Trials[1].Timeline)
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

func TestAnInterruptEndsTheExperiment(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	b := new(bench)
	if err := Run(ctx, plan, b.testbed(), func(Trial) error { interrupt(); return nil }); !errors.Is(err, context.Canceled) || b.policy != "" {
		t.Errorf("%v, and the AP is left with the policy %q", err, b.policy)
	}
}

func TestWithoutAResetStockComesFirst(t *testing.T) {
	var got string
	for _, trial := range plan.Order(false) {
		got += fmt.Sprint(trial.Policy, trial.Seed, " ")
	}
	if got = strings.Join(strings.Fields(got), ""); got != "stock1stock2fair1restless1fair2restless2" {
		t.Errorf("the order is %s", got)
	}
}

func TestParseIperf(t *testing.T) {
	for out, want := range map[string]string{
		`{"end":{"sum_sent":{"bits_per_second":9e6},"sum_received":{"bits_per_second":2.5e6}}}`: "2.5 <nil>",
		`{"end":{},"error":"the server is busy\u001b"}`:                                         `0 iperf3: the server is busy\x1b`,
		`{"end":{}}`: "0 iperf3: killed", "": "0 iperf3: killed",
	} {
		if rate, err := parseIperf([]byte(out), "killed"); fmt.Sprint(rate, " ", err) != want {
			t.Errorf("%s: got %v, %v, want %s", out, rate, err, want)
		}
	}
}

func FuzzIperf(f *testing.F) {
	f.Add(`{"end":{"sum_received":{"bits_per_second":2.5e6}}}`)
	f.Add(`{"error":"\u001b","end":{"sum_received":{"bits_per_second":-1}}}`)
	f.Fuzz(func(t *testing.T, out string) {
		if rate, err := parseIperf([]byte(out), out); !(rate >= 0) || err != nil && strings.ContainsAny(err.Error(), "\x1b\n") {
			t.Errorf("got %v, %q", rate, err)
		}
	})
}
