package solve_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"airfair/internal/research/solve"
	"airfair/wlan"
)

// table returns a problem with weights of 1.
func table(rates ...[]wlan.Mbps) solve.Problem {
	p := solve.Problem{APs: len(rates[0])}
	for _, row := range rates {
		c := solve.Client{Weight: 1}
		for a, rate := range row {
			c.Links = append(c.Links, solve.Link{AP: a, Rate: rate})
		}
		p.Clients = append(p.Clients, c)
	}
	return p
}

func run(t *testing.T, method solve.Method, p solve.Problem) *solve.Solution {
	t.Helper()
	s, err := solve.Solve(t.Context(), method, p)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The expected values come from an independent solver. An integral value is
// null where that solver could not certify it.
func TestCertifiedCases(t *testing.T) {
	data, err := os.ReadFile("testdata/expected.json")
	if err != nil {
		t.Fatal(err)
	}
	var cases map[string]struct {
		Fractional float64
		Integral   wlan.Maybe[float64]
	}
	if err := json.Unmarshal(data, &cases); err != nil || len(cases) == 0 {
		t.Fatalf("%d cases, %v", len(cases), err)
	}
	for name, want := range cases {
		t.Run(name, func(t *testing.T) {
			rates, err := solve.ReadTable("testdata/" + name + ".csv")
			if err != nil {
				t.Fatal(err)
			}
			weight := 0.0
			for _, c := range rates.Problem.Clients {
				weight += float64(c.Weight)
			}
			for _, method := range []solve.Method{solve.Fractional, solve.LiewZhang, solve.ProportionalResponse} {
				if s := run(t, method, rates.Problem); !s.Optimal || math.Abs(s.Utility-want.Fractional) > 1e-6*weight {
					t.Errorf("%s: %v, want %v", method, s.Utility, want.Fractional)
				}
			}
			if bound, err := solve.Bound(t.Context(), rates.Problem); err != nil || bound < want.Fractional-1e-8 || bound > want.Fractional+1e-6*weight {
				t.Errorf("bound %v, %v; want %v", bound, err, want.Fractional)
			}
			got := run(t, solve.Best, rates.Problem).Utility
			if optimum, ok := want.Integral.Get(); ok && math.Abs(got-optimum) > 1e-8 {
				t.Errorf("best: %v, want %v", got, optimum)
			}
			for _, rival := range []solve.Method{solve.NLAOPF, solve.BestResponse} {
				if other := run(t, rival, rates.Problem).Utility; got < other-1e-9 {
					t.Errorf("best has %v, %s has %v", got, rival, other)
				}
			}
		})
	}
}

func TestThroughputsWorkedByHand(t *testing.T) {
	cell := table([]wlan.Mbps{54, 6}, []wlan.Mbps{6, 0}, []wlan.Mbps{54, 12})
	lone := table([]wlan.Mbps{54, 54})
	for _, c := range []struct {
		method  solve.Method
		problem solve.Problem
		want    []wlan.Mbps
	}{
		{solve.MT, cell, []wlan.Mbps{27, 0, 39}},
		{solve.SSAF, cell, []wlan.Mbps{18, 2, 18}},
		{solve.SSTF, cell, []wlan.Mbps{54.0 / 11, 54.0 / 11, 54.0 / 11}},
		{solve.PerChannel, cell, []wlan.Mbps{21, 2, 24}},
		{solve.LLF, cell, []wlan.Mbps{27, 3, 12}},
		{solve.BestResponse, cell, []wlan.Mbps{27, 3, 12}},
		{solve.NLAOPF, cell, []wlan.Mbps{27, 3, 12}},
		{solve.Fractional, lone, []wlan.Mbps{108}},
		{solve.FraOp, lone, []wlan.Mbps{54}},
	} {
		got := run(t, c.method, c.problem).Throughput
		if !slices.EqualFunc(got, c.want, func(a, b wlan.Mbps) bool { return math.Abs(float64(a-b)) < 1e-5 }) {
			t.Errorf("%s: %v, want %v", c.method, got, c.want)
		}
	}
}

func TestEveryMethodLeavesOutADeafClient(t *testing.T) {
	for _, method := range solve.Methods() {
		s := run(t, method, table([]wlan.Mbps{10, 0, 0}, []wlan.Mbps{0, 0, 0}, []wlan.Mbps{0, 0, 20}))
		if !slices.Equal(s.LeftOut, []int{1}) || s.Airtime[1] != nil || math.Abs(s.Utility-math.Log(200)) > 1e-6 {
			t.Errorf("%s: %+v", method, s)
		}
		if s := run(t, method, table([]wlan.Mbps{0})); len(s.LeftOut) != 1 || s.Utility != 0 {
			t.Errorf("%s, with nobody in range: %+v", method, s)
		}
	}
}

func TestRefusals(t *testing.T) {
	one := func(w wlan.Weight, links ...solve.Link) solve.Problem {
		return solve.Problem{APs: 1, Clients: []solve.Client{{Weight: w, Links: links}}}
	}
	wide := table([]wlan.Mbps{1, 2, 3})
	for _, c := range []struct {
		method  solve.Method
		problem solve.Problem
		message string
	}{
		{"fastest", wide, "the methods are fractional, best"},
		{solve.TwoUser, wide, "needs two clients"},
		{solve.TwoChannel, wide, "at most two APs"},
		{solve.Best, one(0), "weight 0"},
		{solve.Best, one(1, solve.Link{AP: 1, Rate: 1}), "no AP 1"},
		{solve.Best, one(1, solve.Link{Rate: 1}, solve.Link{Rate: 2}), "two links"},
		{solve.Best, one(1, solve.Link{Rate: wlan.Mbps(math.NaN())}), "NaN is not a rate"},
	} {
		if _, err := solve.Solve(t.Context(), c.method, c.problem); err == nil || !strings.Contains(err.Error(), c.message) {
			t.Errorf("got %v, want %q", err, c.message)
		}
	}
}

func TestLongMethodsCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, method := range []solve.Method{solve.Fractional, solve.Best, solve.LiewZhang, solve.ProportionalResponse, solve.NLAOPF} {
		if _, err := solve.Solve(ctx, method, table([]wlan.Mbps{1, 2})); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", method, err)
		}
	}
}
