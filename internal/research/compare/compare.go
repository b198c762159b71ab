// Package compare sets policies side by side against a baseline, over several
// trials, and writes the outcome as a table, as CSV and as one HTML page. The
// trials come from the simulator or from a testbed.
package compare

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"airfair/agent"
	"airfair/internal/research/outcome"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// A Report is a set of trials on one site.
type Report struct {
	Title string
	// Method says in a sentence where the figures come from.
	Method string
	// Site gives the floor plans, the first of them as at Start. It may be nil.
	Site  *site.Site
	Start outcome.Snapshot
	// Policies lists those that were tried, the baseline first.
	Policies []agent.PolicyName
	Trials   []Trial
}

// A Trial is one run of one policy.
type Trial struct {
	Policy agent.PolicyName
	// Seed, or the number of the repetition, pairs a trial with the baseline's.
	Seed uint64
	// Of a testbed's result, only After's throughputs and score, and Stats, are needed.
	outcome.Result
}

// An Estimate is a geometric mean over trials, with its 95% confidence interval.
// With one trial the interval is unknown.
type Estimate struct {
	Value float64             `json:"value"`
	Low   wlan.Maybe[float64] `json:"low"`
	High  wlan.Maybe[float64] `json:"high"`
}

// A Row sums up one policy. Gains are ratios to the baseline's trial of the same seed.
type Row struct {
	Policy      agent.PolicyName `json:"policy"`
	Trials      int              `json:"trials"`
	Mean        Estimate         `json:"mean_mbps"`
	Slowest     Estimate         `json:"p10_mbps"`
	MeanGain    Estimate         `json:"mean_gain"`
	SlowestGain Estimate         `json:"p10_gain"`
	// The rest are arithmetic means.
	Jain           float64             `json:"jain"`
	Switches       float64             `json:"channel_switches"`
	PowerChanges   float64             `json:"power_changes"`
	Moves          float64             `json:"client_moves"`
	AssociationGap wlan.Maybe[float64] `json:"association_gap"`
}

func (r *Report) trialsOf(policy agent.PolicyName) []Trial {
	return slices.DeleteFunc(slices.Clone(r.Trials), func(t Trial) bool { return t.Policy != policy })
}

// Rows returns a row for each policy that has trials.
func (r *Report) Rows() []Row {
	var rows []Row
	for _, policy := range r.Policies {
		if trials := r.trialsOf(policy); len(trials) > 0 {
			rows = append(rows, summarise(trials, r.trialsOf(r.Policies[0])))
		}
	}
	return rows
}

func summarise(trials, baseline []Trial) Row {
	row, n := Row{Policy: trials[0].Policy, Trials: len(trials)}, float64(len(trials))
	var mean, slowest, meanGain, slowestGain []float64
	for _, t := range trials {
		m, s := floored(t.After.Mean), floored(t.After.Slowest)
		mean, slowest = append(mean, m), append(slowest, s)
		if i := slices.IndexFunc(baseline, func(b Trial) bool { return b.Seed == t.Seed }); i >= 0 {
			meanGain = append(meanGain, m/floored(baseline[i].After.Mean))
			slowestGain = append(slowestGain, s/floored(baseline[i].After.Slowest))
		}
		row.Jain += t.After.Jain / n
		row.PowerChanges += float64(t.Stats.PowerChanges) / n
		row.Switches += float64(t.Stats.ChannelSwitches) / n
		row.Moves += float64(t.Stats.ClientMoves) / n
		if gap, ok := t.After.AssociationGap.Get(); ok {
			row.AssociationGap = wlan.Known(row.AssociationGap.Or(0) + gap/n)
		}
	}
	row.Mean, row.Slowest, row.MeanGain, row.SlowestGain = Geometric(mean), Geometric(slowest), Geometric(meanGain), Geometric(slowestGain)
	return row
}

// floored keeps a starved client from making a ratio infinite.
func floored(rate wlan.Mbps) float64 { return float64(max(rate, outcome.Starved)) }

// Geometric estimates the geometric mean of positive values, by Student's t on
// their logarithms.
func Geometric(values []float64) Estimate {
	if len(values) == 0 {
		return Estimate{}
	}
	logs := make([]float64, len(values))
	for i, v := range values {
		logs[i] = math.Log(v)
	}
	e := Estimate{Value: math.Exp(stat.Mean(logs, nil))}
	if n := float64(len(logs)); n > 1 {
		t := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)
		spread := math.Exp(t * stat.StdErr(stat.StdDev(logs, nil), n))
		e.Low, e.High = wlan.Known(e.Value/spread), wlan.Known(e.Value*spread)
	}
	return e
}
