package airfair

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"airfair/internal/operate/setting"
	"airfair/internal/operate/status"
	"airfair/internal/operate/usertext"
	"airfair/internal/research/site"
	"airfair/internal/testbed/experiment"
	"airfair/internal/testbed/experiment/field"
	"airfair/internal/testbed/experiment/folder"
	"airfair/internal/testbed/experiment/simulated"
)

func (f *experimentFlags) loadFile(cmd *cobra.Command, name string) (*experiment.File, error) {
	text, warning, err := usertext.ReadAndWarn(name, setting.MaxFile)
	if err != nil {
		return nil, err
	}
	warnOfEncoding(cmd, warning)
	file, err := experiment.Parse(name, text)
	if err != nil {
		return nil, err
	}
	return file, f.overrideAccess(cmd.Flags(), &file.Access)
}

// runFile runs the experiment that a file describes, or what is left of it.
func (f *experimentFlags) runFile(cmd *cobra.Command, name string) error {
	file, err := f.loadFile(cmd, name)
	if err != nil {
		return err
	}
	if err := f.output.check(name, file.Access.KeyFile, file.Simulator.Site); err != nil {
		return err
	}
	var bed experiment.Testbed
	siteText, suffix := "", "-run"
	if f.simulate {
		suffix = "-simulated"
		if bed, siteText, err = simulatedBed(cmd, file); err != nil {
			return err
		}
	}
	run, err := folder.For(cmp.Or(f.out, strings.TrimSuffix(filepath.Base(name), filepath.Ext(name))+suffix), file, siteText)
	if err != nil {
		return err
	}
	if len(run.Left()) == 0 && !f.check {
		fmt.Fprintf(cmd.ErrOrStderr(), "All trials have run. For another run, name a new folder with --out.\n")
		return draw(cmd, run, &f.output)
	}
	if !f.simulate {
		radios, err := fieldBed(cmd, file)
		if err != nil {
			return err
		}
		defer radios.Close()
		bed = radios
	}
	setup, err := bed.Prepare(cmd.Context(), &file.Plan)
	if err != nil {
		return err
	}
	if f.check {
		return listTurns(cmd, run.Left())
	}
	return f.runInto(cmd, run, &file.Plan, bed, setup)
}

func (f *experimentFlags) runInto(cmd *cobra.Command, run *folder.Folder, plan *experiment.Plan, bed experiment.Testbed, setup *experiment.Setup) error {
	log, left, finished := cmd.ErrOrStderr(), run.Left(), run.Finished()
	if err := run.Begin(*setup, time.Now()); err != nil {
		return err
	}
	if finished > 0 {
		fmt.Fprintf(log, "Going on with the run in %s, which has %d of %d trials.\n", run.Dir, finished, finished+len(left))
	} else {
		fmt.Fprintf(log, "Running %s into %s.\n", status.Count(len(left), "trial"), run.Dir)
	}
	err := experiment.Run(cmd.Context(), plan, bed, setup, left, func(t *experiment.Trial) error {
		if err := run.Add(t); err != nil {
			return err
		}
		logTrial(log, t, finished+len(left))
		return nil
	})
	if run.Finished() > 0 {
		err = errors.Join(err, draw(cmd, run, &f.output))
	}
	if n := len(run.Left()); n > 0 {
		fmt.Fprintf(log, "The same command goes on with the %s left.\n", status.Count(n, "trial"))
	}
	return err
}

func simulatedBed(cmd *cobra.Command, file *experiment.File) (bed experiment.Testbed, siteText string, err error) {
	path := file.Simulator.Site
	if path == "" {
		return nil, "", fmt.Errorf(`%s: --simulate needs a section [simulator] with site = "FILE"; apagent export writes such a file`, file.Name)
	}
	siteText, warning, err := usertext.ReadAndWarn(path, site.MaxFileSize)
	if err != nil {
		return nil, "", fmt.Errorf("%s: simulator.site: %w", file.Name, err)
	}
	warnOfEncoding(cmd, warning)
	s, err := site.Parse(path, siteText)
	if err != nil {
		return nil, "", err
	}
	warn(cmd, path, s.Warnings)
	bed, err = simulated.New(file, s)
	return bed, siteText, err
}

func fieldBed(cmd *cobra.Command, file *experiment.File) (*field.Testbed, error) {
	for _, c := range file.Plan.Clients {
		if c.Host == "" {
			return nil, file.Errorf(c, `a real testbed needs its address, as in host = "192.168.1.21"; only --simulate does without`)
		}
	}
	return field.New(file.Access, cmd.ErrOrStderr())
}

func listTurns(cmd *cobra.Command, turns []experiment.Turn) error {
	t := newTable(cmd.OutOrStdout())
	fmt.Fprintln(t, "TRIAL\tTREATMENT\tREPETITION\tAPS\tSTATIONS\tLENGTH")
	var fixed time.Duration
	open := ""
	for _, turn := range turns {
		tr, length := turn.Treatment, turn.Treatment.Timing.Length.String()
		if fixed += max(tr.Timing.Length, tr.Timing.Round); tr.Timing.Length == 0 {
			length, open = "until quiet", "at least "
		}
		fmt.Fprintf(t, "%d\t%s\t%d\t%s\t%s\t%s\n", turn.Number, tr.Name, turn.Repetition, tr.APs.Policy, tr.Stations.Policy, length)
	}
	fmt.Fprintf(t, "\nAll is ready for %s, with %s%v of traffic.\n", status.Count(len(turns), "trial"), open, fixed)
	return t.Flush()
}
