package solve

import (
	"context"
	"fmt"
	"strings"
)

// A Method names a way to share the airtime.
type Method string

// The methods. [Method.Summary] describes each.
const (
	Fractional           Method = "fractional"
	Best                 Method = "best"
	BestResponse         Method = "best-response"
	ProportionalResponse Method = "proportional-response"

	LiewZhang  Method = "liew-zhang"
	TwoUser    Method = "two-user"
	TwoChannel Method = "two-channel"
	PerChannel Method = "per-channel"
	MT         Method = "mt"
	SSTF       Method = "ss-tf"
	SSAF       Method = "ss-af"

	NLAOPF        Method = "nlao-pf"
	NLAOPFPrinted Method = "nlao-pf-printed"
	FraOp         Method = "fraop"
	CvapPF        Method = "cvappf"
	SSF           Method = "ssf"
	LLF           Method = "llf"
)

type runFunc func(context.Context, *market) (outcome, error)

type methodEntry struct {
	name    Method
	summary string
	run     runFunc
}

var methods = []methodEntry{
	{Fractional, "the optimum if a client may use several APs, with a certificate", fractional},
	{Best, "one AP for each client: exact for equal weights, else rounding and search", best},
	{BestResponse, "from the strongest AP, move one client at a time while utility rises", direct(bestResponse)},
	{ProportionalResponse, "the fractional optimum by repeated bidding; simple and slow", proportionalResponse},
	{LiewZhang, "Liew–Zhang: the general algorithm for the fractional optimum", liewZhang},
	{TwoUser, "Liew–Zhang: the fractional optimum for two clients, by sorting", twoUser},
	{TwoChannel, "Liew–Zhang: the fractional optimum for two APs, by sorting", twoChannel},
	{PerChannel, "Liew–Zhang baseline: each AP shares its time among all who hear it", direct(perChannel)},
	{MT, "Liew–Zhang baseline: each AP serves only its fastest clients", direct(maxThroughput)},
	{SSTF, "Liew–Zhang baseline: strongest AP, equal throughput in a cell", direct(strongestEqualThroughput)},
	{SSAF, "Liew–Zhang baseline: strongest AP, equal airtime in a cell", direct(strongestEqualAirtime)},
	{NLAOPF, "Li: two relaxed programs, rounded on bandwidth shares to one AP each", nlaoPF},
	{NLAOPFPrinted, "Li: the same, rounded on x′ as the paper prints it", nlaoPFPrinted},
	{FraOp, "Li: the fractional optimum if no client's airtime adds up to more than 1", fraOp},
	{CvapPF, "Li baseline: fraop, rounded to one AP each", cvapPF},
	{SSF, "Li baseline: strongest signal first; the same as ss-af", direct(strongestEqualAirtime)},
	{LLF, "Li baseline: each client in turn joins the least loaded AP", direct(leastLoaded)},
}

// direct adapts a rule that cannot fail and proves nothing.
func direct(rule func(*market) []float64) runFunc {
	return func(_ context.Context, m *market) (outcome, error) { return outcome{airtime: rule(m)}, nil }
}

// Methods lists every method.
func Methods() []Method {
	names := make([]Method, len(methods))
	for i, e := range methods {
		names[i] = e.name
	}
	return names
}

// ParseMethod returns the method of a name in any letter case.
func ParseMethod(name string) (Method, error) {
	e, err := Method(strings.ToLower(name)).entry()
	return e.name, err
}

// Summary describes the method in one line.
func (m Method) Summary() string {
	e, _ := m.entry() // an unknown method has no summary
	return e.summary
}

func (m Method) entry() (methodEntry, error) {
	var names []string
	for _, e := range methods {
		if e.name == m {
			return e, nil
		}
		names = append(names, string(e.name))
	}
	return methodEntry{}, fmt.Errorf("unknown method %q; the methods are %s", string(m), strings.Join(names, ", "))
}
