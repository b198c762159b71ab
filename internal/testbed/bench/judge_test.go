package bench

import (
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"testing"

	"golang.org/x/sync/errgroup"

	"airfair/internal/operate/sitefile"
	"airfair/internal/research/outcome"
	"airfair/internal/research/site"
	"airfair/wlan"
)

var (
	referee  = flag.String("referee", "", "the ns-3 judge; without it, the simulator judges")
	makeSite = flag.String("make-site", "", "the generator of fresh sites; without it, they are grids")
	seeds    = flag.Int("seeds", 1, "runs on each site")
)

var kinds = []string{"campus", "flats", "lecture", "office", "weighted"}

// A subject is a site with the file that the referee reads.
type subject struct {
	*site.Site
	path string
}

func load(b *testing.B, path string) subject {
	b.Helper()
	s, err := site.Load(path)
	if err != nil {
		b.Fatal(err)
	}
	return subject{s, path}
}

func save(b *testing.B, name string, text []byte, err error) subject {
	b.Helper()
	path := filepath.Join(b.TempDir(), name+".json")
	if err == nil {
		err = os.WriteFile(path, text, 0o600)
	}
	if err != nil {
		b.Fatal(err)
	}
	return load(b, path)
}

// standardSites are the five on which the constants were chosen.
func standardSites(b *testing.B) (sites []subject) {
	for _, kind := range kinds {
		sites = append(sites, load(b, filepath.Join("..", "..", "research", "site", "testdata", kind+".json")))
	}
	return sites
}

// freshSites are two of each kind, from seeds that no constant was chosen on.
func freshSites(b *testing.B) (sites []subject) {
	for _, kind := range kinds {
		for _, seed := range []int{201, 202} {
			sites = append(sites, generated(b, kind, seed))
		}
	}
	return sites
}

func generated(b *testing.B, kind string, seed int) subject {
	k := slices.Index(kinds, kind)
	text, err := json.Marshal(site.Grid(3+k%2, 2+k/3, 40, uint64(seed+10*k)))
	if *makeSite != "" {
		text, err = exec.CommandContext(b.Context(), *makeSite, kind, strconv.Itoa(seed)).Output()
	}
	return save(b, fmt.Sprint(kind, seed), text, err)
}

// altered returns copies of some sites with a change to their files.
func altered(b *testing.B, sites []subject, change func(*sitefile.File)) (copies []subject) {
	for _, s := range sites {
		var f sitefile.File
		text, err := os.ReadFile(s.path)
		if err == nil {
			err = json.Unmarshal(text, &f)
		}
		if err != nil {
			b.Fatal(err)
		}
		change(&f)
		text, err = json.Marshal(f)
		copies = append(copies, save(b, s.Name, text, err))
	}
	return copies
}

// each runs a function for every site and seed, on all cores.
func each[T any](b *testing.B, sites []subject, f func(s subject, seed uint64) (T, error)) []T {
	b.Helper()
	results := make([]T, len(sites)**seeds)
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range results {
		group.Go(func() (err error) {
			results[i], err = f(sites[i / *seeds], uint64(1+i%*seeds))
			return err
		})
	}
	if err := group.Wait(); err != nil {
		b.Fatal(err)
	}
	return results
}

// A verdict is the referee's output.
type verdict struct {
	Mean    wlan.Mbps `json:"geomean_mbps"`
	Slowest wlan.Mbps `json:"p10_mbps"`
	// judged is nil for a published verdict.
	judged *outcome.Snapshot
}

// judge scores a layout with three seconds of packets.
func judge(b *testing.B, s subject, at outcome.Snapshot, seed uint64) (verdict, error) {
	v := verdict{at.Mean, at.Slowest, &at}
	if *referee == "" {
		return v, nil
	}
	plan, err := json.Marshal(s.Plan(at.Layout))
	if err != nil {
		return v, err
	}
	path := filepath.Join(b.TempDir(), "plan.json")
	if err := os.WriteFile(path, plan, 0o600); err != nil {
		return v, err
	}
	cmd := exec.CommandContext(b.Context(), *referee, s.path, path, "3", strconv.FormatUint(seed, 10))
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return v, fmt.Errorf("the referee on %s: %w", s.Name, err)
	}
	return v, json.Unmarshal(out, &v)
}

// refereeNoise is how far the referee's result moves with its seed, as a rule.
const refereeNoise = 0.08

// replay judges two layouts again with three other seeds, and returns the ratios of
// their mean clients. It tells a bad plan from a bad run of the referee, in which an
// AP's queue can stall for good.
func replay(b *testing.B, s subject, ours, stock verdict) (ratios []wlan.Mbps) {
	for seed := uint64(101); seed <= 103; seed++ {
		x, errOurs := judge(b, s, *ours.judged, seed)
		y, errStock := judge(b, s, *stock.judged, seed)
		if err := errors.Join(errOurs, errStock); err != nil {
			b.Fatal(err)
		}
		ratios = append(ratios, x.Mean/y.Mean)
	}
	return ratios
}

// publishedStock returns the referee's own figures for an untouched network on the
// standard sites, or nil.
func publishedStock(b *testing.B) (stock []verdict) {
	text, err := os.ReadFile(filepath.Join(filepath.Dir(*referee), "reference.json"))
	if *referee == "" || err != nil {
		return nil
	}
	var reference map[string]map[string]verdict
	if err := json.Unmarshal(text, &reference); err != nil {
		b.Fatal(err)
	}
	for i := range len(kinds) * *seeds {
		stock = append(stock, reference[kinds[i / *seeds]]["stock"])
	}
	return stock
}
