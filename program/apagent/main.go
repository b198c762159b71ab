// Package apagent is the program of that name, for a build that brings its own [airfair/policy].
package apagent

import (
	"context"
	"io"
	"log/slog"
	"os"
	"slices"

	"github.com/spf13/pflag"

	"airfair/internal/ap/daemon"
	"airfair/internal/ap/footprint"
	"airfair/internal/ap/names"
	"airfair/internal/ap/radio"
	"airfair/internal/ap/rivals"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/cli"
	"airfair/internal/operate/config"
	"airfair/internal/operate/health"
	"airfair/internal/operate/status"
	"airfair/internal/operate/ubus"
	"airfair/internal/plugin/guard"
	"airfair/policy"
)

// Main runs the program on the arguments of the process, with further policies, and does not return.
func Main(policies ...policy.Definition) {
	if len(os.Args) > 1 && os.Args[1] == "run" {
		footprint.ShunHugePages()
	}
	guard.Install(policies, nil, nil)
	program().Main()
}

func program() cli.Program {
	return cli.Program{
		Name: "apagent", About: "makes Wi-Fi access points share the air fairly, with no controller.",
		Commands: append([]cli.Command{
			{Name: "keygen", Summary: "print a new site key, or the site's station key", Setup: keygen, Details: `Every AP of a site needs the same key:

  (umask 077; apagent keygen > /etc/airfair/key)`},
			cli.Check(config.Flags, check),
			{Name: "run", Summary: "run the agent, in the foreground", Setup: run, Details: `It only observes until --mode is auto. Each flag is also a key in the config file,
with _ for -. SIGHUP reloads that file and the keys.`},
			cli.Status[status.Report](running),
			{Name: "export", Summary: "print the live network as a site file", Setup: exportSite, Details: `It asks every AP for its measurements. airfair sim, plan and compare read the file:

  apagent export > site.json`},
			{Name: "report", Summary: "write a file to attach to a bug report", Setup: report, Details: `It has versions, drivers, what each radio can do and really counts, and the last decisions.
It has no key, passphrase, SSID or real address. It takes the flags of run, and changes nothing.`},
			{Name: "rpcd", Args: "list|call [METHOD]", Summary: "answer for the ubus object airfair, on OpenWrt", Setup: plugin, Details: `rpcd runs this. A call reads its arguments from standard input, and prints an object, both in JSON.`},
		}, overrideCommands()...),
	}
}

func keygen(fs *pflag.FlagSet) cli.Action {
	station := fs.Bool("station", false, "print the key for staagent that follows from the site key")
	keyFile := fs.String("key-file", "", "with --station, read the site key from `FILE` (default: as in the config file)")
	return func(_ context.Context, stdout, _ io.Writer) error {
		if !*station {
			return cli.Write(stdout, sitekey.Generate().Reveal()+"\n")
		}
		if *keyFile == "" {
			cfg, err := config.Load("", nil)
			if err != nil {
				return err
			}
			*keyFile = cfg.KeyFile
		}
		keys, err := sitekey.Load(*keyFile)
		if err != nil {
			return err
		}
		return cli.Write(stdout, keys[0].Station().Reveal()+"\n")
	}
}

func run(fs *pflag.FlagSet) cli.Action {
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
		hangup, stop := cli.Hangups()
		defer stop()
		footprint.Shrink()
		settings, err := load()
		if err != nil {
			return err
		}
		log, level := cli.NewLogger(stderr, settings.Config)
		return daemon.Run(ctx, settings, daemon.Options{
			Reload: load, Hangup: hangup, Log: log, Level: level, Names: names.System(),
			Watch: func(ctx context.Context, found func(daemon.Radio)) error {
				return radio.Watch(ctx, radioOptions(settings.Config, log), func(r *radio.Radio) { found(r) })
			},
		})
	}
}

func check(ctx context.Context, cfg *config.Config) []health.Finding {
	return slices.Concat(daemon.Check(cfg), daemon.CheckSettings(ctx, cfg), rivals.Check(os.DirFS("/proc")),
		radio.Check(ctx, radioOptions(cfg, slog.New(slog.DiscardHandler))))
}

func radioOptions(cfg *config.Config, log *slog.Logger) radio.Options {
	return radio.Options{HostapdDir: cfg.HostapdDir, Interfaces: cfg.Interfaces, StateDir: cfg.StateDir, HTB: cfg.HTB, Ubus: ubus.System, Log: log}
}
