// Package reproduce runs the experiments of the papers that airfair builds on,
// and sets each published figure beside ours. Every paper has a subpackage that
// exports Experiments; package render draws the plots.
package reproduce

import (
	"context"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"
)

// An Experiment is one setup of a paper, which may yield several figures.
type Experiment struct {
	Paper string // as on the command line, such as "liew-zhang"
	Name  string // such as "Table II"
	Quick bool   // cheap enough for the tests
	Long  bool   // takes minutes, and runs only on request
	// Cost is its rough seconds of work, which weigh its progress. Zero counts as 1.
	Cost float64

	// Run must give the same report for the same seed, on any number of cores.
	Run func(ctx context.Context, seed uint64, progress Progress) (Report, error)
}

// Progress is told what part of the work is done, from 0 to 1.
type Progress func(done float64)

// A Report is what experiments found. [Run] fills in the Paper fields.
type Report struct {
	Results []Result
	Plots   []Plot
}

// Add appends results to the report.
func (r *Report) Add(results ...Result) { r.Results = append(r.Results, results...) }

// Join appends the results and plots of another report.
func (r *Report) Join(other Report) {
	r.Results, r.Plots = append(r.Results, other.Results...), append(r.Plots, other.Plots...)
}

// Run runs the experiments on all cores, and joins their reports in order.
// Calls to progress, which may be nil, do not overlap.
func Run(ctx context.Context, experiments []Experiment, seed uint64, progress Progress) (Report, error) {
	var (
		mu      sync.Mutex
		done    = make([]float64, len(experiments))
		reports = make([]Report, len(experiments))
	)
	advance := func(i int, part float64) {
		if progress == nil {
			return
		}
		mu.Lock()
		defer mu.Unlock()
		done[i] = max(done[i], min(part, 1))
		var sum, all float64
		for k, d := range done {
			cost := max(experiments[k].Cost, 1)
			sum, all = sum+cost*d, all+cost
		}
		progress(sum / all)
	}
	err := parallel(ctx, len(experiments), func(ctx context.Context, i int) (err error) {
		e := experiments[i]
		if reports[i], err = e.Run(ctx, seed, func(part float64) { advance(i, part) }); err != nil {
			return fmt.Errorf("%s, %s: %w", e.Paper, e.Name, err)
		}
		advance(i, 1)
		return nil
	})
	if err != nil {
		return Report{}, err
	}
	var all Report
	for i, report := range reports {
		for _, r := range report.Results {
			r.Paper = experiments[i].Paper
			all.Add(r)
		}
		for _, p := range report.Plots {
			p.Paper = experiments[i].Paper
			all.Plots = append(all.Plots, p)
		}
	}
	return all, nil
}

// Draws calls draw n times on all cores, and returns the outcomes in order.
// Each call has its own random source, which depends only on seed and i.
func Draws[T any](ctx context.Context, seed uint64, n int, progress Progress,
	draw func(i int, rng *rand.Rand) (T, error),
) ([]T, error) {
	var (
		mu       sync.Mutex
		done     int
		outcomes = make([]T, n)
	)
	err := parallel(ctx, n, func(_ context.Context, i int) (err error) {
		if outcomes[i], err = draw(i, rand.New(rand.NewPCG(seed, uint64(i)))); err != nil {
			return fmt.Errorf("draw %d: %w", i, err)
		}
		mu.Lock()
		defer mu.Unlock()
		if done++; progress != nil {
			progress(float64(done) / float64(n))
		}
		return nil
	})
	return outcomes, err
}

// parallel calls f for 0 to n-1, and stops at the first error or when ctx ends.
func parallel(ctx context.Context, n int, f func(context.Context, int) error) error {
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(runtime.GOMAXPROCS(0))
	for i := range n {
		g.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return f(ctx, i)
		})
	}
	return g.Wait()
}

// Quick returns the experiments that are cheap enough for the tests.
func Quick(experiments []Experiment) []Experiment {
	var quick []Experiment
	for _, e := range experiments {
		if e.Quick {
			quick = append(quick, e)
		}
	}
	return quick
}
