package apagent

import (
	"context"
	"encoding/json"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"airfair/internal/operate/cli"
	"airfair/internal/operate/config"
	"airfair/internal/operate/control"
	"airfair/internal/operate/export"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
	"airfair/internal/operate/usertext"
)

var running = cli.Agent{UsualFile: config.DefaultFile, UsualSocket: config.DefaultControlSocket, SocketIn: func(file string) (string, error) {
	cfg, err := config.Load(file, nil)
	if err != nil {
		return "", err
	}
	return cfg.ControlSocket, nil
}}

const (
	lasts = "It outlasts a reload, and ends when the agent restarts or --for is over.\nTo make it last, use the config file's "
	roams = "It goes to every AP that is in the mesh now.\n"
)

// overrideCommands change a running agent.
func overrideCommands() []cli.Command {
	return []cli.Command{
		change("pause", "[RADIO]", override.Pause, false, "only observe, and undo weights, CWmin, power and the beacon element", lasts+"mode."),
		change("resume", "[RADIO]", override.Pause, true, "end a pause", ""),
		change("pin", "[RADIO]", override.Pin, false, "keep the present channel", lasts+"pinned."),
		change("unpin", "[RADIO]", override.Pin, true, "end a pin", ""),
		change("exclude", "MAC", override.Exclude, false, "send a client no request to move or to measure", roams+lasts+"excluded_clients."),
		change("include", "MAC", override.Exclude, true, "end an exclusion", roams),
		change("weight", "MAC WEIGHT", override.Weigh, false, "set a client's claim on the air",
			"WEIGHT is from 0.01 to 100, or \""+override.NoWeight+"\" to end it. "+roams+lasts+"[client_weights]."),
		{Name: "forget", Args: "AP", Summary: "stop listing a missing AP", Details: "AP is its name or address, as status shows it. " + roams, Setup: forget},
	}
}

func forget(fs *pflag.FlagSet) cli.Action {
	call := running.Flags(fs)
	return func(ctx context.Context, stdout, _ io.Writer) error {
		var outcome string
		if err := call(ctx, control.Request{Command: control.Forget, Args: fs.Args()}, &outcome); err != nil {
			return err
		}
		return cli.Write(stdout, outcome)
	}
}

func change(name, args string, kind override.Kind, lift bool, summary, details string) cli.Command {
	return cli.Command{Name: name, Args: args, Summary: summary, Details: details, Setup: func(fs *pflag.FlagSet) cli.Action {
		span := new("")
		if !lift {
			span = fs.String("for", "", "end it after `TIME`, such as 2h (default: when the agent restarts)")
		}
		call := running.Flags(fs)
		return func(ctx context.Context, stdout, _ io.Writer) error {
			words := override.Words{Radio: fs.Arg(0), Client: fs.Arg(0), Weight: fs.Arg(1), For: *span}
			c, err := words.Parse(kind, lift)
			if err != nil {
				return err
			}
			var outcome string
			if err := call(ctx, control.Request{Command: control.Change, Change: &c}, &outcome); err != nil {
				return err
			}
			var text strings.Builder
			for line := range strings.Lines(outcome) {
				text.WriteString(usertext.Printable(strings.TrimSpace(line)) + "\n")
			}
			return cli.Write(stdout, text.String())
		}
	}}
}

func exportSite(fs *pflag.FlagSet) cli.Action {
	call := running.Flags(fs)
	return func(ctx context.Context, stdout, stderr io.Writer) error {
		var live status.Site
		if err := call(ctx, control.Request{Command: control.Site}, &live); err != nil {
			return err
		}
		for _, box := range live.Boxes {
			if box.Error != "" {
				_ = cli.Write(stderr, usertext.Printable("apagent: "+box.Name+" counts as a foreign network: "+box.Error)+"\n")
			}
		}
		file, err := export.Site(live.Boxes)
		if err != nil {
			return err
		}
		text, err := json.MarshalIndent(file, "", " ")
		if err != nil {
			return err
		}
		return cli.Write(stdout, string(text)+"\n")
	}
}
