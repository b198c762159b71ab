package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/pflag"

	"airfair/internal/operate/control"
	"airfair/internal/operate/health"
	"airfair/internal/operate/status"
)

// Hangups delivers SIGHUP until stop is called. It also keeps a log reader that
// dies from taking the agent with it.
func Hangups() (hangup <-chan os.Signal, stop func()) {
	c := make(chan os.Signal, 1)
	signal.Notify(c, syscall.SIGHUP)
	signal.Ignore(syscall.SIGPIPE)
	return c, func() { signal.Stop(c) }
}

// Check returns the command check, which takes the flags of run.
func Check[C any](flags func(*pflag.FlagSet) func() (C, error), examine func(context.Context, C) []health.Finding) Command {
	return Command{
		Name: "check", Summary: "say what works on this box, what does not, and the fix",
		Details: "It takes the flags of run, changes nothing, and fails if the agent could not do its job.",
		Setup: func(fs *pflag.FlagSet) Action {
			load := flags(fs)
			asJSON := fs.Bool("json", false, "print JSON")
			return func(ctx context.Context, stdout, _ io.Writer) error {
				cfg, err := load()
				if err != nil {
					return err
				}
				return printFindings(stdout, examine(ctx, cfg), *asJSON)
			}
		},
	}
}

func printFindings(w io.Writer, found []health.Finding, asJSON bool) (err error) {
	if asJSON {
		err = writeJSON(w, map[string][]health.Finding{"findings": found})
	} else {
		err = Write(w, status.Findings(found))
	}
	if i := slices.IndexFunc(found, func(f health.Finding) bool { return f.Level == health.Failure }); i >= 0 {
		return errors.Join(err, fmt.Errorf("check failed, first at %s", found[i].Subject))
	}
	return err
}

// An Agent is the way to a running daemon.
type Agent struct {
	UsualFile, UsualSocket string
	// SocketIn finds the control socket in a config file.
	SocketIn func(file string) (string, error)
}

// Flags declares the flags that name an agent, and returns the way to call it.
func (a Agent) Flags(fs *pflag.FlagSet) func(ctx context.Context, req control.Request, result any) error {
	socket := fs.String("control-socket", "", "ask the agent at `PATH` (default: as in the config file)")
	file := fs.String("config", "", "find the control socket in `FILE` (default "+a.UsualFile+", if it exists)")
	return func(ctx context.Context, req control.Request, result any) error {
		// An agent goes on running when its file is spoilt, and is worth asking.
		var configErr error
		path := *socket
		if path == "" {
			if path, configErr = a.SocketIn(*file); configErr != nil && *file != "" {
				return configErr
			} else if configErr != nil {
				path = a.UsualSocket
			}
		}
		if err := control.Call(ctx, path, req, result); err != nil {
			return errors.Join(err, configErr)
		}
		return nil
	}
}

// Status returns the command status, for an agent whose report is an R.
func Status[R interface{ Text() string }](a Agent) Command {
	return Command{Name: "status", Summary: "show what the running agent sees and why it acts", Details: "It needs root.", Setup: func(fs *pflag.FlagSet) Action {
		asJSON := fs.Bool("json", false, "print JSON")
		call := a.Flags(fs)
		return func(ctx context.Context, stdout, _ io.Writer) error {
			var answer json.RawMessage
			if err := call(ctx, control.Request{Command: control.Status}, &answer); err != nil {
				return err
			}
			if *asJSON {
				return writeJSON(stdout, answer)
			}
			var report R
			if err := json.Unmarshal(answer, &report); err != nil {
				return fmt.Errorf("read the agent's answer: %w", err)
			}
			return Write(stdout, report.Text())
		}
	}}
}

func writeJSON(w io.Writer, v any) error {
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(v)
}
