// Package staagent is the program of that name, for a build that brings its own [airfair/policy].
package staagent

import (
	"context"
	"io"

	"github.com/spf13/pflag"

	"airfair/internal/operate/cli"
	"airfair/internal/operate/config"
	"airfair/internal/operate/status"
	"airfair/internal/plugin/guard"
	"airfair/internal/sta/station"
	"airfair/policy"
)

// Main runs the program on the arguments of the process, with further policies, and does not return.
func Main(policies ...policy.Definition) {
	guard.Install(policies, nil, nil)
	program().Main()
}

func program() cli.Program {
	return cli.Program{
		Name: "staagent", About: "moves this machine to the access point of its network that is best for everybody.",
		Commands: []cli.Command{
			cli.Check(config.StationFlags, station.Check),
			{Name: "run", Summary: "run the agent, in the foreground", Setup: run, Details: `It only observes until --mode is auto. Each flag is also a key in the config file,
with _ for -. SIGHUP reloads that file and the key.`},
			cli.Status[status.StationReport](cli.Agent{UsualFile: config.DefaultStationFile, UsualSocket: config.DefaultStationSocket, SocketIn: func(file string) (string, error) {
				cfg, err := config.LoadStation(file, nil)
				if err != nil {
					return "", err
				}
				return cfg.ControlSocket, nil
			}}),
		},
	}
}

func run(fs *pflag.FlagSet) cli.Action {
	loadConfig := config.StationFlags(fs)
	load := func() (station.Settings, error) {
		cfg, err := loadConfig()
		if err != nil {
			return station.Settings{}, err
		}
		return station.WithKeys(cfg)
	}
	return func(ctx context.Context, _, stderr io.Writer) error {
		hangup, stop := cli.Hangups()
		defer stop()
		settings, err := load()
		if err != nil {
			return err
		}
		log, level := cli.NewLogger(stderr, &settings.Config)
		return station.Run(ctx, settings, station.Options{Reload: load, Hangup: hangup, Log: log, Level: level})
	}
}
