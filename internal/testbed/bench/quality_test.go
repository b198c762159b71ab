package bench

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"airfair/internal/operate/sitefile"
	"airfair/internal/research/compare"
	"airfair/internal/research/outcome"
	"airfair/internal/research/sim"
	"airfair/internal/research/site"
	"airfair/wlan"
)

func simulate(b *testing.B, s subject, seed uint64, d time.Duration) (*outcome.Result, error) {
	opt := sim.DefaultOptions()
	opt.Seed, opt.Duration, opt.Clients = seed, d, sim.Ideal
	return sim.Run(b.Context(), s.Site, opt)
}

func judgeStock(b *testing.B, sites []subject) []verdict {
	return each(b, sites, func(s subject, seed uint64) (verdict, error) {
		return judge(b, s, sim.Untouched(s.Site, 0, sim.Ideal), seed)
	})
}

func judgeDay(b *testing.B, sites []subject) []verdict {
	return each(b, sites, func(s subject, seed uint64) (verdict, error) {
		r, err := simulate(b, s, seed, 24*time.Hour)
		if err != nil {
			return verdict{}, err
		}
		return judge(b, s, r.After, seed)
	})
}

// reportGains reports geometric means over sites of the ratios to a baseline.
func reportGains(b *testing.B, name string, sites []subject, ours, stock []verdict) {
	var mean, slowest, simulated, off []float64
	for i := range ours {
		mean = append(mean, float64(ours[i].Mean/stock[i].Mean))
		slowest = append(slowest, float64(max(ours[i].Slowest, outcome.Starved)/max(stock[i].Slowest, outcome.Starved)))
		b.Logf("%s, %s, seed %d: mean %.2f Mb/s (%.2f×), slowest tenth %.2f Mb/s (%.2f×)",
			name, sites[i / *seeds].Name, 1+i%*seeds, ours[i].Mean, mean[i], ours[i].Slowest, slowest[i])
		if stock[i].judged != nil {
			simulated = append(simulated, float64(ours[i].judged.Mean/stock[i].judged.Mean))
			off = append(off, math.Log(simulated[i]/mean[i]))
		}
		if mean[i] < 1-refereeNoise && stock[i].judged != nil {
			b.Logf("    the same plans with other seeds of the judge, which no figure counts: %.2f", replay(b, sites[i / *seeds], ours[i], stock[i]))
		}
	}
	b.ReportMetric(compare.Geometric(mean).Value, name+"-mean")
	b.ReportMetric(compare.Geometric(slowest).Value, name+"-p10")
	b.ReportMetric(slices.Min(mean), name+"-worst")
	if len(off) > 1 && *referee != "" {
		b.ReportMetric(compare.Geometric(simulated).Value, name+"-mean-by-simulator")
		b.ReportMetric(100*stat.StdDev(off, nil), name+"-%-scatter")
	}
}

func BenchmarkStandardSites(b *testing.B) {
	sites := standardSites(b)
	stock, day := judgeStock(b, sites), judgeDay(b, sites)
	plan := each(b, sites, func(s subject, seed uint64) (verdict, error) { return judge(b, s, sim.Plan(s.Site, seed), seed) })
	reportGains(b, "sim/stock", sites, day, stock)
	reportGains(b, "plan/stock", sites, plan, stock)
	if published := publishedStock(b); published != nil {
		reportGains(b, "sim/reference", sites, day, published)
		reportGains(b, "plan/reference", sites, plan, published)
	}
}

func BenchmarkFreshSites(b *testing.B) {
	sites := freshSites(b)
	reportGains(b, "sim/stock", sites, judgeDay(b, sites), judgeStock(b, sites))
}

// BenchmarkHardSites judges many blocks of flats, the kind on which a plan most often loses.
func BenchmarkHardSites(b *testing.B) {
	var sites []subject
	for seed := 401; seed <= 416; seed++ {
		sites = append(sites, generated(b, "flats", seed))
	}
	reportGains(b, "sim/stock", sites, judgeDay(b, sites), judgeStock(b, sites))
}

// BenchmarkDenseFloor judges the largest site that ns-3 plays in minutes: 49 APs and 490 clients.
func BenchmarkDenseFloor(b *testing.B) {
	text, err := json.Marshal(site.Grid(7, 7, 490, 2))
	sites := []subject{save(b, "floor", text, err)}
	reportGains(b, "sim/stock", sites, judgeDay(b, sites), judgeStock(b, sites))
}

func BenchmarkPartialDeployment(b *testing.B) {
	sites := standardSites(b)
	stock := judgeStock(b, sites)
	reportGains(b, "half-legacy", sites, judgeDay(b, altered(b, sites, func(f *sitefile.File) {
		for i := 0; i < len(f.Clients); i += 2 {
			f.Clients[i].Kind = site.Legacy
		}
	})), stock)
	for first, name := range halves {
		reportGains(b, name, sites, judgeDay(b, withoutAgents(b, sites, first)), stock)
	}
}

// halves names the two ways to leave every other AP without an agent. In the simulator,
// only those of the first have a BSS Load element.
var halves = [...]string{"half-without-agent", "half-without-agent-or-load"}

func withoutAgents(b *testing.B, sites []subject, first int) []subject {
	return altered(b, sites, func(f *sitefile.File) {
		for i := first; i < len(f.APs); i += 2 {
			f.APs[i].Agent = new(false)
		}
	})
}

// BenchmarkFreshPartial is BenchmarkPartialDeployment's APs on the fresh sites.
func BenchmarkFreshPartial(b *testing.B) {
	sites := freshSites(b)
	stock := judgeStock(b, sites)
	for first, name := range halves {
		reportGains(b, name, sites, judgeDay(b, withoutAgents(b, sites, first)), stock)
	}
}

// meanAt returns the mean client's throughput at the last moment up to a time.
func meanAt(r *outcome.Result, t time.Duration) wlan.Mbps {
	i := slices.IndexFunc(r.Timeline, func(m outcome.Moment) bool { return m.At > t })
	return r.Timeline[i-1].Mean
}

func BenchmarkCalm(b *testing.B) {
	sites := append(standardSites(b), freshSites(b)...)
	results := each(b, sites, func(s subject, seed uint64) (*outcome.Result, error) { return simulate(b, s, seed, 24*time.Hour) })
	var switches, moves, early, last []float64
	for i, r := range results {
		s := sites[i / *seeds]
		switches = append(switches, float64(r.Stats.ChannelSwitches)/float64(s.Managed))
		moves = append(moves, float64(r.Stats.ClientMoves)/float64(len(s.Clients)))
		early = append(early, float64(100*(meanAt(r, 30*time.Minute)-r.Before.Mean)/(r.After.Mean-r.Before.Mean)))
		last = append(last, r.Stats.LastChange/60)
	}
	b.ReportMetric(stat.Mean(switches, nil), "switches/AP")
	b.ReportMetric(slices.Max(switches), "most-switches/AP")
	b.ReportMetric(stat.Mean(moves, nil), "moves/client")
	b.ReportMetric(slices.Max(moves), "most-moves/client")
	b.ReportMetric(slices.Min(early), "least-%-of-gain-in-30min")
	b.ReportMetric(slices.Max(last), "latest-change-min")
}

// BenchmarkLargeCalm runs the floor of BenchmarkScale for six hours.
func BenchmarkLargeCalm(b *testing.B) {
	s, err := site.FromFile(site.Grid(25, 20, 5000, 1))
	if err != nil {
		b.Fatal(err)
	}
	stock := sim.Untouched(s, 0, sim.Ideal)
	for i, r := range each(b, []subject{{Site: s}}, func(s subject, seed uint64) (*outcome.Result, error) { return simulate(b, s, seed, 6*time.Hour) }) {
		b.Logf("seed %d: mean %.2f×, slowest tenth %.2f×, %+v", 1+i, r.After.Mean/stock.Mean, r.After.Slowest/stock.Slowest, r.Stats)
		b.ReportMetric(r.Stats.LastChange/60, fmt.Sprintf("seed-%d-last-change-min", 1+i))
	}
}

// BenchmarkAdaptation disturbs settled sites, and reports how the mean client is
// doing half an hour later and at the end, against just after the disturbance.
func BenchmarkAdaptation(b *testing.B) {
	const at = 3 * time.Hour
	stay := sitefile.Stay{Arrive: at.Seconds()}
	near := func(f *sitefile.File, name string, dx, dy int) sitefile.Node {
		return sitefile.Node{Name: name, X: new(*f.APs[1].X + site.Metres(dx)), Y: new(*f.APs[1].Y + site.Metres(dy))}
	}
	for _, c := range []struct {
		name   string
		change func(*sitefile.File)
	}{
		{"crowd", func(f *sitefile.File) {
			for i := range 24 {
				f.Clients = append(f.Clients, sitefile.Client{Node: near(f, fmt.Sprint("guest", i), i%6-3, i/6-2), Stay: stay})
			}
		}},
		{"foreign", func(f *sitefile.File) {
			f.Foreign = append(f.Foreign, sitefile.Foreign{Node: near(f, "new", 3, 3), Tuning: f.APs[0].Tuning, Load: new(wlan.Share(0.5)), Stay: stay})
		}},
	} {
		var soon, finally, last []float64
		sites := altered(b, standardSites(b), c.change)
		until := func(d time.Duration) []*outcome.Result {
			return each(b, sites, func(s subject, seed uint64) (*outcome.Result, error) { return simulate(b, s, seed, d) })
		}
		disturbed := until(at)
		for i, r := range until(3 * at) {
			hit := disturbed[i].End.Mean
			soon, finally = append(soon, float64(meanAt(r, at+30*time.Minute)/hit)), append(finally, float64(r.After.Mean/hit))
			last = append(last, (r.Stats.LastChange-at.Seconds())/60)
			b.Logf("%s, %s, seed %d: %.2f× in 30 minutes, %.2f× finally, last change after %.0f minutes", c.name, sites[i / *seeds].Name, 1+i%*seeds, soon[i], finally[i], last[i])
		}
		b.ReportMetric(compare.Geometric(soon).Value, c.name+"-gain-in-30min")
		b.ReportMetric(compare.Geometric(finally).Value, c.name+"-final-gain")
		b.ReportMetric(slices.Max(last), c.name+"-latest-change-min")
	}
}
