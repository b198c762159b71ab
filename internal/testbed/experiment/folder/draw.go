package folder

import (
	"cmp"
	_ "embed"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"os"

	"airfair/internal/research/compare"
	"airfair/internal/testbed/experiment"
)

//go:embed readme.txt
var readme string

// Draw writes the tables, the plots and the report from the record, and returns the report.
// It holds one trial in memory at a time.
func (f *Folder) Draw() (*compare.Report, error) {
	if f.Finished() == 0 {
		return nil, fmt.Errorf("%s has no finished trial", f.Dir)
	}
	if err := os.MkdirAll(f.path(plotsDir), 0o777); err != nil {
		return nil, err
	}
	results := &experiment.Results{Plan: &f.run.Plan, Setup: &f.run.Sittings[0].Setup}
	all := overview{Results: results}
	tables, err := f.openTables()
	for _, name := range f.run.Order {
		if err != nil || !f.has(name) {
			continue
		}
		var t *experiment.Trial
		if t, err = f.trial(name); err == nil {
			v := view{t, results.Plan, results.Setup.Simulated, seriesOf(t)}
			tables.add(v)
			all.add(v)
			err = f.save(v.figure(name))
		}
	}
	if err := tables.finish(err); err != nil {
		return nil, err
	}
	for _, fig := range all.figures() {
		if err := f.save(fig); err != nil {
			return nil, err
		}
	}
	report := results.Report()
	return report, cmp.Or(
		write(f.path("versions.csv"), f.writeVersions),
		write(f.path("report.html"), report.WriteHTML),
		write(f.path("README.txt"), func(w io.Writer) error {
			return errors.Join(report.WriteTable(w), content([]byte("\n"+readme))(w))
		}))
}

func (f *Folder) writeVersions(w io.Writer) error {
	rows := [][]string{{"started", "first_trial", "program", "on", "version"}}
	for _, s := range f.run.Sittings {
		for _, v := range s.Versions {
			rows = append(rows, cells(s.Started, s.FirstTrial, v.Program, v.On, v.Version))
		}
	}
	return csv.NewWriter(w).WriteAll(rows)
}
