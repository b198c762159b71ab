package airfair

import (
	"bytes"
	"context"
	"encoding/csv"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"airfair/internal/mesh/sitekey"
)

const smallExperiment = `repetitions = 1
length = "40s"
measure = "10s"
sample_interval = "2s"
[simulator]
site = "site.json"
[settings]
channel_interval = "5s"
steer_interval = "2s"
[treatment.stock]
[treatment.fair]
[client.desk]
staagent = true
[client.backup]
direction = "up"
on = "3s"
off = "2s"
`

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// writeExperiment puts a file beside the example's site.
func writeExperiment(t *testing.T, dir, text string) string {
	site, err := os.ReadFile("../../examples/experiment/office.json")
	must(t, err)
	must(t, os.WriteFile(filepath.Join(dir, "site.json"), site, 0o666))
	must(t, os.WriteFile(filepath.Join(dir, "e.toml"), []byte(text), 0o666))
	return filepath.Join(dir, "e.toml")
}

// An interrupter is a log that calls stop at some words.
type interrupter struct {
	at   string
	stop func()
}

func (i interrupter) Write(b []byte) (int, error) {
	if bytes.Contains(b, []byte(i.at)) {
		i.stop()
	}
	return len(b), nil
}

func column(t *testing.T, file, name string) (values []string) {
	text, err := os.ReadFile(file)
	must(t, err)
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll() // which wants rows of one length
	must(t, err)
	for _, row := range rows[1:] {
		values = append(values, row[slices.Index(rows[0], name)])
	}
	return values
}

func TestASimulatedExperimentIsResumedAndRedrawn(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	out, first := filepath.Join(dir, "run"), filepath.Join(dir, "run", "trials", "001-stock-1", "trial.json")
	args := []string{"experiment", writeExperiment(t, dir, smallExperiment), "--simulate", "--out", out}
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	if status := run(ctx, args, io.Discard, interrupter{"1/2", stop}); status != 130 || len(column(t, filepath.Join(out, "trials.csv"), "trial")) != 1 {
		t.Fatalf("the interrupt gave the status %d", status)
	}
	before, err := os.Stat(first)
	must(t, err)

	writeExperiment(t, dir, strings.Replace(smallExperiment, `"40s"`, `"50s"`, 1))
	if _, errs, status := airfair(t, args...); status != 1 || !strings.Contains(errs, `e.toml:2: length: this was "40s"`) {
		t.Errorf("with a changed file: status %d, %s", status, errs)
	}
	writeExperiment(t, dir, "# Comments may change.\n"+smallExperiment)
	must(t, os.MkdirAll(filepath.Join(out, "trials", ".unfinished", "left by a crash"), 0o777))
	table, errs, status := airfair(t, args...)
	if after, _ := os.Stat(first); status != 0 || !strings.Contains(errs, "has 1 of 2 trials") || !os.SameFile(before, after) || !strings.Contains(table, "no TCP") {
		t.Fatalf("status %d:\n%s%s", status, errs, table)
	}

	values := func(file, name string) string {
		return strings.Join(slices.Compact(slices.Sorted(slices.Values(column(t, filepath.Join(out, file), name)))), " ")
	}
	for _, c := range [][3]string{
		{"clients.csv", "active_s", "10 6"}, {"clients.csv", "delay_median_ms", ""}, {"clients.csv", "protocol", ""},
		{"agents.csv", "agent", "canteen desk hall library"}, {"agents.csv", "steer_interval_s", "2"}, {"versions.csv", "first_trial", "1 2"},
	} {
		if got := values(c[0], c[1]); got != c[2] {
			t.Errorf("%s has the %s %q, want %q", c[0], c[1], got, c[2])
		}
	}
	if switches := column(t, filepath.Join(out, "trials.csv"), "channel_switches"); switches[0] != "0" || switches[1] == "0" ||
		!strings.Contains(values("decisions.csv", "kind"), "switch") || values("series.csv", "channel") == "36" {
		t.Errorf("the trials have %v switches, and the channels %s", switches, values("series.csv", "channel"))
	}

	bare := filepath.Join(dir, "bare")
	must(t, os.CopyFS(filepath.Join(bare, "trials"), os.DirFS(filepath.Join(out, "trials"))))
	must(t, os.Link(filepath.Join(out, "run.json"), filepath.Join(bare, "run.json")))
	if again, errs, _ := airfair(t, "plot", bare); again != table {
		t.Fatalf("plot prints:\n%s%s", errs, again)
	}
	plots, _ := fs.Glob(os.DirFS(out), "plots/*")
	for _, name := range append(plots, "series.csv", "report.html") {
		a, _ := os.ReadFile(filepath.Join(out, name))
		if b, err := os.ReadFile(filepath.Join(bare, name)); !bytes.Equal(a, b) {
			t.Errorf("%s is redrawn otherwise: %v", name, err)
		}
	}
	if len(plots) != 2*(4+2) {
		t.Errorf("the plots are %v", plots)
	}

	must(t, os.WriteFile(first, []byte("{}"), 0o666))
	if _, errs, status := airfair(t, "plot", out); status != 1 || !strings.Contains(errs, "001-stock-1") || values("trials.csv", "trial") != "1 2" {
		t.Errorf("with a damaged trial: status %d, %s", status, errs)
	}
}

func TestAnExperimentFileIsCheckedFirst(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	out := filepath.Join(dir, "run")
	for _, c := range [][3]string{
		{"", "--repetitions=2", "--repetitions is for an experiment without a file"},
		{"", "--discovery=false", "e.toml:12: client.desk: a real testbed needs its address"},
		{"[client.sofa]", "--simulate", `e.toml:18: client.sofa: ` + filepath.Join(dir, "site.json") + ` has no client "sofa"`},
		{"[client.sofa]\nsimulated_as = 'desk'", "--simulate", `simulated as "desk" too`},
		{"", "--simulate --out=" + dir, "holds other files"},
		{"", "--key-for=sofa", "has no such client"},
	} {
		_, errs, status := airfair(t, append([]string{"experiment", writeExperiment(t, dir, smallExperiment+c[0]), "--out", out}, strings.Fields(c[1])...)...)
		if _, err := os.Stat(out); status != 1 || !strings.Contains(errs, c[2]) || err == nil {
			t.Errorf("%s: status %d, %q, want %q and no folder", c[1], status, errs, c[2])
		}
	}
	key := sitekey.Generate()
	must(t, os.WriteFile(filepath.Join(dir, "key"), []byte(key.Reveal()), 0o600))
	file := writeExperiment(t, dir, smallExperiment+"[testbed]\nkey_file = 'key'")
	if got, errs, _ := airfair(t, "experiment", file, "--key-for", "desk"); got != key.Experiment("desk").Reveal()+"\n" {
		t.Errorf("--key-for prints %q, %s", got, errs)
	}
	if got, errs, _ := airfair(t, "experiment", file, "--simulate", "--check", "--out", out); !strings.Contains(got, "2 trials, with 1m20s of traffic") {
		t.Errorf("--check prints %q, %s", got, errs)
	}
}
