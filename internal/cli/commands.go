package cli

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"slices"
	"syscall"

	"github.com/spf13/pflag"

	"airfair/internal/config"
	"airfair/internal/control"
	"airfair/internal/health"
	"airfair/internal/status"
)

// Hangups delivers SIGHUP until stop is called. It also keeps a log reader that
// dies from taking the agent with it.
func Hangups() (hangup <-chan os.Signal, stop func()) {
	c := make(chan os.Signal, 1)
	signal.Notify(c, syscall.SIGHUP)
	signal.Ignore(syscall.SIGPIPE)
	return c, func() { signal.Stop(c) }
}

// NewLogger returns the log that cfg asks for, and its level.
func NewLogger(w io.Writer, cfg *config.Config) (*slog.Logger, *slog.LevelVar) {
	level := new(slog.LevelVar)
	level.Set(cfg.LogLevel)
	opts := &slog.HandlerOptions{Level: level}
	if cfg.LogFormat == config.LogJSON {
		return slog.New(slog.NewJSONHandler(w, opts)), level
	}
	if os.Getenv("JOURNAL_STREAM") != "" {
		// The journal dates each line itself.
		opts.ReplaceAttr = func(_ []string, a slog.Attr) slog.Attr {
			if a.Key == slog.TimeKey {
				return slog.Attr{}
			}
			return a
		}
	}
	return slog.New(slog.NewTextHandler(w, opts)), level
}

// Check returns the command check, which takes the flags of run.
func Check[C any](flags func(*pflag.FlagSet) func() (C, error), examine func(context.Context, C) []health.Finding) Command {
	return Command{
		"check", "say what works on this box, what does not, and the fix",
		"It takes the flags of run, changes nothing, and fails if the agent could not do its job.",
		func(fs *pflag.FlagSet) Action {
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

// Status returns the command status, for an agent whose report is an R. It is
// given the agent's usual paths, and the way to find the socket in a config file.
func Status[R interface{ Text() string }](usualFile, usualSocket string, socketIn func(file string) (string, error)) Command {
	return Command{"status", "show what the running agent sees and why it acts", "It needs root.", func(fs *pflag.FlagSet) Action {
		asJSON := fs.Bool("json", false, "print JSON")
		socket := fs.String("control-socket", "", "ask the agent at `PATH` (default: as in the config file)")
		file := fs.String("config", "", "find the control socket in `FILE` (default "+usualFile+", if it exists)")
		return func(ctx context.Context, stdout, _ io.Writer) error {
			// An agent goes on running when its file is spoilt, and is worth asking.
			var configErr error
			path := *socket
			if path == "" {
				if path, configErr = socketIn(*file); configErr != nil && *file != "" {
					return configErr
				} else if configErr != nil {
					path = usualSocket
				}
			}
			var answer json.RawMessage
			if err := control.Call(ctx, path, control.Request{Command: control.Status}, &answer); err != nil {
				return errors.Join(err, configErr)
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
