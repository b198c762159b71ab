// Package folder keeps one run of an experiment in a directory. The record is run.json and the
// directory of each finished trial, which appears whole or not at all. Tables, plots and the
// report follow from those alone.
package folder

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"time"

	"airfair/internal/operate/version"
	"airfair/internal/testbed/experiment"
)

// The names in a folder.
const (
	runFile    = "run.json"
	sourceFile = "experiment.toml"
	siteFile   = "site.json"
	trialsDir  = "trials"
	trialFile  = "trial.json"
)

// format is the version of the record.
const format = 1

// A Folder is one run.
type Folder struct {
	Dir string
	run run
	// source and site are the texts that a new run has yet to store.
	source, site string
}

// run is what run.json holds.
type run struct {
	Format int             `json:"format"`
	Plan   experiment.Plan `json:"plan"`
	// Order has the name of each trial's directory.
	Order    []string  `json:"order"`
	Sittings []sitting `json:"sittings"`
}

// A sitting is the part of a run between a start or a resumption and the next interrupt.
type sitting struct {
	Started    time.Time `json:"started"`
	FirstTrial int       `json:"first_trial"`
	experiment.Setup
}

// Open reads a folder that a run has left.
func Open(dir string) (*Folder, error) {
	f := &Folder{Dir: dir}
	switch err := readJSON(f.path(runFile), &f.run); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s is not the folder of a run: %w", dir, err)
	case f.run.Format > format:
		return nil, fmt.Errorf("%s: a newer release of airfair wrote it", f.path(runFile))
	case err != nil:
		return nil, err
	case len(f.run.Sittings) == 0 || len(f.run.Plan.Treatments) == 0 || slices.ContainsFunc(f.run.Order, func(name string) bool { return !filepath.IsLocal(name) }):
		return nil, fmt.Errorf("%s: it is damaged, or not airfair's", f.path(runFile))
	}
	return f, nil
}

// For returns the folder in which an experiment is to run or to go on, and writes nothing yet.
// site is the text of the simulator's site, or empty for a real testbed.
func For(dir string, file *experiment.File, site string) (*Folder, error) {
	fresh := &Folder{Dir: dir, run: run{Format: format, Plan: file.Plan}, source: file.Text, site: site}
	for _, t := range file.Plan.Turns() {
		fresh.run.Order = append(fresh.run.Order, nameOf(t))
	}
	entries, err := os.ReadDir(dir)
	if entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return e.Name()[0] == '.' }); errors.Is(err, fs.ErrNotExist) || err == nil && len(entries) == 0 {
		return fresh, nil
	} else if err != nil {
		return nil, err
	}
	old, err := Open(dir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s holds other files, and no run; name a new folder with --out", dir)
	case err != nil:
		return nil, err
	case old.Finished() == 0:
		return fresh, nil
	}
	if err := old.differs(fresh, file); err != nil {
		return nil, fmt.Errorf("cannot go on with the run in %s: %w\nUndo the change, or start another run with --out", dir, err)
	}
	return old, nil
}

// differs says why the trials of a fresh folder would not belong with the finished ones.
func (f *Folder) differs(fresh *Folder, file *experiment.File) error {
	if simulated := f.run.Sittings[0].Simulated; simulated != (fresh.site != "") {
		return errors.New(map[bool]string{true: "that run is simulated", false: "that run is from a real testbed"}[simulated])
	}
	source, err := os.ReadFile(f.path(sourceFile))
	if err != nil {
		return err
	}
	if err := file.Differs(f.path(sourceFile), string(source)); err != nil {
		return fmt.Errorf("the file has changed: %w", err)
	}
	if site, _ := os.ReadFile(f.path(siteFile)); fresh.site != "" && string(site) != fresh.site {
		return fmt.Errorf("%s differs from %s", file.Simulator.Site, f.path(siteFile))
	}
	was, _ := json.Marshal(f.run.Plan) // A plan always has an encoding.
	is, _ := json.Marshal(fresh.run.Plan)
	if !bytes.Equal(was, is) || !slices.Equal(f.run.Order, fresh.run.Order) {
		return fmt.Errorf("this release of airfair makes another plan of the file than that in %s", f.path(runFile))
	}
	return nil
}

func nameOf(t experiment.Turn) string {
	return fmt.Sprintf("%03d-%s-%d", t.Number, t.Treatment.Name, t.Repetition)
}

func (f *Folder) path(parts ...string) string {
	return filepath.Join(append([]string{f.Dir}, parts...)...)
}

// has takes a trial for finished unless it is known to be absent, so that none is run again by mistake.
func (f *Folder) has(name string) bool {
	_, err := os.Stat(f.path(trialsDir, name))
	return !errors.Is(err, fs.ErrNotExist)
}

// Finished counts the trials that the folder has.
func (f *Folder) Finished() int {
	return len(slices.DeleteFunc(slices.Clone(f.run.Order), func(name string) bool { return !f.has(name) }))
}

// Left returns the trials that are yet to run.
func (f *Folder) Left() []experiment.Turn {
	return slices.DeleteFunc(f.run.Plan.Turns(), func(t experiment.Turn) bool { return f.has(nameOf(t)) })
}

// Begin notes that trials are about to run on a testbed, which must be that of any earlier ones.
func (f *Folder) Begin(setup experiment.Setup, now time.Time) error {
	first := f.Left()[0].Number
	if earlier := f.run.Sittings; len(earlier) > 0 && !slices.Equal(earlier[0].Radios, setup.Radios) {
		return fmt.Errorf("cannot go on with the run in %s: it had the radios %v, and now there are %v", f.Dir, earlier[0].Radios, setup.Radios)
	}
	own := experiment.Version{Program: "airfair", On: "this machine", Version: fmt.Sprintf("%s (%s, %s/%s)", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH)}
	setup.Versions = append([]experiment.Version{own}, setup.Versions...)
	f.run.Sittings = append(f.run.Sittings, sitting{now.UTC().Truncate(time.Second), first, setup})
	if err := os.MkdirAll(f.Dir, 0o777); err != nil {
		return err
	}
	// run.json comes first, since a folder without it is somebody else's.
	err := write(f.path(runFile), func(w io.Writer) error {
		e := json.NewEncoder(w)
		e.SetIndent("", " ")
		return e.Encode(f.run)
	})
	for name, text := range map[string]string{sourceFile: f.source, siteFile: f.site} {
		if err == nil && text != "" {
			err = write(f.path(name), content([]byte(text)))
		}
	}
	return err
}

// Add stores a trial. Once it returns, the trial outlasts a loss of power.
func (f *Folder) Add(t *experiment.Trial) error {
	draft := f.path(trialsDir, ".unfinished")
	if err := errors.Join(os.RemoveAll(draft), os.MkdirAll(draft, 0o777)); err != nil {
		return err
	}
	bursts := map[int]int{}
	for k := range t.Transfers {
		if tr := &t.Transfers[k]; len(tr.Raw) > 0 {
			bursts[tr.Client]++
			name := fmt.Sprintf("iperf3-%s-%03d.json", f.run.Plan.Clients[tr.Client].Name, bursts[tr.Client])
			tr.File = path.Join(trialsDir, nameOf(t.Turn), name)
			if err := write(filepath.Join(draft, name), content(tr.Raw)); err != nil {
				return err
			}
		}
	}
	if err := write(filepath.Join(draft, trialFile), func(w io.Writer) error { return json.NewEncoder(w).Encode(t) }); err != nil {
		return err
	}
	syncDir(draft)
	err := os.Rename(draft, f.path(trialsDir, nameOf(t.Turn)))
	syncDir(f.path(trialsDir))
	syncDir(f.Dir)
	return err
}

// trial reads a finished one, and refuses what does not fit the plan.
func (f *Folder) trial(name string) (*experiment.Trial, error) {
	t, file, clients := new(experiment.Trial), f.path(trialsDir, name, trialFile), len(f.run.Plan.Clients)
	err := readJSON(file, t)
	stranger := func(client int) bool { return client < 0 || client >= clients }
	if err == nil && (nameOf(t.Turn) != name || len(t.Clients) != clients ||
		slices.ContainsFunc(t.Samples, func(s experiment.Sample) bool { return len(s.Places) != clients }) ||
		slices.ContainsFunc(t.Transfers, func(tr experiment.Transfer) bool { return stranger(tr.Client) }) ||
		slices.ContainsFunc(t.Pings, func(p experiment.Ping) bool { return stranger(p.Client) })) {
		err = fmt.Errorf("%s: it is not of this run", file)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; remove its directory, and the experiment runs that trial again", err)
	}
	return t, nil
}

func readJSON(file string, v any) error {
	text, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, v); err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	return nil
}

func content(b []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(b)
		return err
	}
}

// A draft is a file that takes its name only when it is whole.
type draft struct {
	*bufio.Writer
	file *os.File
	name string
}

func newDraft(name string) (*draft, error) {
	file, err := os.Create(filepath.Join(filepath.Dir(name), "."+filepath.Base(name)+".new"))
	return &draft{bufio.NewWriter(file), file, name}, err
}

// finish gives the file its name, unless that or the writing has failed.
func (d *draft) finish(failed error) error {
	err := errors.Join(failed, d.Flush(), d.file.Sync(), d.file.Close())
	if err != nil {
		_ = os.Remove(d.file.Name()) // The next draft replaces it anyway.
		return err
	}
	return os.Rename(d.file.Name(), d.name)
}

func write(name string, fill func(io.Writer) error) error {
	d, err := newDraft(name)
	if err != nil {
		return err
	}
	return d.finish(fill(d))
}

// syncDir does what it can, since not every file system can sync a directory.
func syncDir(name string) {
	if dir, err := os.Open(name); err == nil {
		_ = dir.Sync()
		dir.Close()
	}
}
