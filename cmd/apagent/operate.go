package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/pflag"

	"airfair/agent"
	"airfair/internal/operate/cli"
	"airfair/internal/operate/config"
	"airfair/internal/operate/control"
	"airfair/internal/operate/export"
	"airfair/internal/operate/override"
	"airfair/internal/operate/setting"
	"airfair/internal/operate/status"
	"airfair/internal/operate/usertext"
	"airfair/wlan"
)

var running = cli.Agent{UsualFile: config.DefaultFile, UsualSocket: config.DefaultControlSocket, SocketIn: func(file string) (string, error) {
	cfg, err := config.Load(file, nil)
	if err != nil {
		return "", err
	}
	return cfg.ControlSocket, nil
}}

const (
	lasts    = "It outlasts a reload, and ends when the agent restarts or --for is over.\nTo make it last, use the config file's "
	roams    = "It goes to every AP that is in the mesh now.\n"
	noWeight = "default"
)

// overrideCommands change a running agent.
func overrideCommands() []cli.Command {
	return []cli.Command{
		change("pause", "[RADIO]", override.Pause, false, "only observe, and undo weights, CWmin and the beacon element", lasts+"mode."),
		change("resume", "[RADIO]", override.Pause, true, "end a pause", ""),
		change("pin", "[RADIO]", override.Pin, false, "keep the present channel", lasts+"pinned."),
		change("unpin", "[RADIO]", override.Pin, true, "end a pin", ""),
		change("exclude", "MAC", override.Exclude, false, "send a client no request to move or to measure", roams+lasts+"excluded_clients."),
		change("include", "MAC", override.Exclude, true, "end an exclusion", roams),
		change("weight", "MAC WEIGHT", override.Weigh, false, "set a client's claim on the air",
			"WEIGHT is from 0.01 to 100, or \""+noWeight+"\" to end it. "+roams+lasts+"[client_weights]."),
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
			c := override.Change{Override: override.Override{Kind: kind}, Lift: lift}
			if err := parseChange(&c, fs.Args(), *span); err != nil {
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

func parseChange(c *override.Change, args []string, span string) (err error) {
	if span != "" {
		if c.For, err = setting.Duration(override.MaxTime)(span); err != nil {
			return fmt.Errorf("--for: got %s, %w", setting.Quote(span), err)
		}
	}
	if !c.OfClient() {
		c.Radio = strings.Join(args, "")
		return nil
	}
	if c.Client, err = wlan.ParseMAC(args[0]); err != nil || c.Kind != override.Weigh {
		return err
	}
	if c.Lift = args[1] == noWeight; !c.Lift {
		if c.Weight, err = setting.Number(agent.MinWeight, agent.MaxWeight)(args[1]); err != nil {
			return fmt.Errorf("got the weight %s, %w", setting.Quote(args[1]), err)
		}
	}
	return nil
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
