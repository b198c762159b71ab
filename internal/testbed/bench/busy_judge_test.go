package bench

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"airfair/internal/research/sim"
	"airfair/internal/research/site"
)

var judgeSeeds = flag.Int("judge-seeds", 1, "runs of the busy-hour judge on each plan; with 0, the simulator judges")

func busyJudged() bool { return *busyHour != "" && *judgeSeeds > 0 }

// judgeBusy returns a layout's gains over stock, which the judge plays with the same seeds.
func judgeBusy(b *testing.B, s subject, l site.Layout) (mean, slowest float64, err error) {
	stock := sim.Start(s.Site).Layout
	mean, slowest = 1, 1
	for seed := 1; seed <= *judgeSeeds; seed++ {
		ours, errOurs := busyVerdict(b, s, l, seed)
		theirs, errStock := busyVerdict(b, s, stock, seed)
		if err := errors.Join(errOurs, errStock); err != nil {
			return 0, 0, fmt.Errorf("the judge on %s: %w", s.Name, err)
		}
		part := 1 / float64(*judgeSeeds)
		mean, slowest = mean*math.Pow(float64(ours.Mean/theirs.Mean), part), slowest*math.Pow(float64(ours.Slowest/theirs.Slowest), part)
	}
	return mean, slowest, nil
}

// busyVerdict asks the judge, unless the user's cache has its answer to the same question.
func busyVerdict(b *testing.B, s subject, l site.Layout, seed int) (v verdict, err error) {
	judge := filepath.Join(*busyHour, "referee")
	plan, err := json.Marshal(s.Plan(l))
	if err != nil {
		return v, err
	}
	cached, err := cachePath(fmt.Append(plan, seed), s.path, judge, judge+".cc")
	if err != nil {
		return v, err
	}
	if text, err := os.ReadFile(cached); err == nil && json.Unmarshal(text, &v) == nil {
		return v, nil
	}
	path := filepath.Join(b.TempDir(), "plan.json")
	if err := os.WriteFile(path, plan, 0o600); err != nil {
		return v, err
	}
	cmd := exec.CommandContext(b.Context(), judge, s.path, path, strconv.Itoa(seed))
	cmd.Stderr = os.Stderr
	text, err := cmd.Output()
	if err != nil {
		return v, err
	}
	return v, errors.Join(json.Unmarshal(text, &v), os.WriteFile(cached, text, 0o600))
}

// cachePath names a file after a question and the contents of some files.
func cachePath(question []byte, files ...string) (string, error) {
	sum := sha256.New()
	sum.Write(question)
	for _, path := range files {
		text, err := os.ReadFile(path)
		if err != nil {
			return "", err
		}
		sum.Write(text)
	}
	dir, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	dir = filepath.Join(dir, "airfair", "verdicts")
	return filepath.Join(dir, fmt.Sprintf("%x.json", sum.Sum(nil)[:12])), os.MkdirAll(dir, 0o700)
}
