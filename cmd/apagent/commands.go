package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"runtime/debug"
	"slices"
	"syscall"

	"github.com/spf13/pflag"

	"airfair/internal/config"
	"airfair/internal/control"
	"airfair/internal/daemon"
	"airfair/internal/health"
	"airfair/internal/radio"
	"airfair/internal/sitekey"
	"airfair/internal/status"
)

// gcPercent keeps the heap small. At Go's default it grows to 4 MB before the
// first collection, several times what the agent holds.
const gcPercent = 40

func keygenCommand(*pflag.FlagSet) action {
	return func(_ context.Context, stdout, _ io.Writer) error {
		return write(stdout, sitekey.Generate().Reveal()+"\n")
	}
}

func runCommand(fs *pflag.FlagSet) action {
	loadConfig := config.Flags(fs)
	load := func() (daemon.Settings, error) {
		cfg, err := loadConfig()
		if err != nil {
			return daemon.Settings{}, err
		}
		keys, err := sitekey.Load(cfg.KeyFile)
		return daemon.Settings{Config: cfg, Keys: keys}, err
	}
	return func(ctx context.Context, _, stderr io.Writer) error {
		hangup := make(chan os.Signal, 1)
		signal.Notify(hangup, syscall.SIGHUP)
		defer signal.Stop(hangup)
		// A log reader that dies must not take the agent with it.
		signal.Ignore(syscall.SIGPIPE)

		if os.Getenv("GOGC") == "" {
			debug.SetGCPercent(gcPercent)
		}

		settings, err := load()
		if err != nil {
			return err
		}
		level := new(slog.LevelVar)
		level.Set(settings.LogLevel)
		log := newLogger(stderr, settings.LogFormat, level)
		return daemon.Run(ctx, settings, daemon.Options{
			Reload: load, Hangup: hangup, Log: log, Level: level,
			Watch: func(ctx context.Context, found func(daemon.Radio)) error {
				return radio.Watch(ctx, radioOptions(settings.Config, log), func(r *radio.Radio) { found(r) })
			},
		})
	}
}

func radioOptions(cfg *config.Config, log *slog.Logger) radio.Options {
	return radio.Options{HostapdDir: cfg.HostapdDir, Interfaces: cfg.Interfaces, StateDir: cfg.StateDir, Log: log}
}

func newLogger(w io.Writer, format config.LogFormat, level *slog.LevelVar) *slog.Logger {
	opts := &slog.HandlerOptions{Level: level}
	if format == config.LogJSON {
		return slog.New(slog.NewJSONHandler(w, opts))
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
	return slog.New(slog.NewTextHandler(w, opts))
}

func checkCommand(fs *pflag.FlagSet) action {
	load := config.Flags(fs)
	asJSON := fs.Bool("json", false, "print JSON")
	return func(ctx context.Context, stdout, _ io.Writer) error {
		cfg, err := load()
		if err != nil {
			return err
		}
		found := append(daemon.Check(cfg), radio.Check(ctx, radioOptions(cfg, slog.New(slog.DiscardHandler)))...)
		if *asJSON {
			err = writeJSON(stdout, map[string][]health.Finding{"findings": found})
		} else {
			err = write(stdout, status.Findings(found))
		}
		if i := slices.IndexFunc(found, func(f health.Finding) bool { return f.Level == health.Failure }); i >= 0 {
			return errors.Join(err, fmt.Errorf("check failed, first at %s", found[i].Subject))
		}
		return err
	}
}

func statusCommand(fs *pflag.FlagSet) action {
	asJSON := fs.Bool("json", false, "print JSON")
	socket := fs.String("control-socket", "", "ask the agent at `PATH` (default: as in the config file)")
	file := fs.String("config", "", "find the control socket in `FILE` (default "+config.DefaultFile+", if it exists)")
	return func(ctx context.Context, stdout, _ io.Writer) error {
		// An agent goes on running when its file is spoilt, and is worth asking.
		var configErr error
		path := *socket
		if path == "" {
			path = config.DefaultControlSocket
			var cfg *config.Config
			if cfg, configErr = config.Load(*file, nil); configErr == nil {
				path = cfg.ControlSocket
			} else if *file != "" {
				return configErr
			}
		}
		var answer json.RawMessage
		if err := control.Call(ctx, path, control.Request{Command: daemon.StatusCommand}, &answer); err != nil {
			return errors.Join(err, configErr)
		}
		if *asJSON {
			return writeJSON(stdout, answer)
		}
		var report status.Report
		if err := json.Unmarshal(answer, &report); err != nil {
			return fmt.Errorf("read the agent's answer: %w", err)
		}
		return write(stdout, report.Text())
	}
}

func writeJSON(w io.Writer, v any) error {
	enc := json.NewEncoder(w)
	enc.SetIndent("", "  ")
	return enc.Encode(v)
}
