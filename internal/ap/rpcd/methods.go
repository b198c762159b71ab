package rpcd

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"airfair/agent"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/control"
	"airfair/internal/operate/health"
	"airfair/internal/operate/override"
	"airfair/internal/operate/setting"
	"airfair/internal/operate/ubus"
)

// What OpenWrt calls the agent's service, its UCI file, and the type of that file's main section.
const service, uciConfig, uciSection = "apagent", "airfair", "apagent"

// methods returns the object. packaging/luci says which need which rights.
func methods() map[string]method {
	radio, mac, span := []string{"radio"}, []string{"mac"}, []string{"for"}
	return map[string]method{
		"status":  {do: relay(control.Status)},
		"site":    {do: relay(control.Overview)},
		"names":   {do: relay(control.Names)},
		"history": {required: mac, do: relay(control.History, "mac")},
		"forget":  {required: []string{"ap"}, do: Plugin.forget},
		"check":   {do: Plugin.check},
		"pause":   {optional: []string{"radio", "for"}, do: change(override.Pause, false)},
		"resume":  {optional: radio, do: change(override.Pause, true)},
		"pin":     {optional: []string{"radio", "for"}, do: change(override.Pin, false)},
		"unpin":   {optional: radio, do: change(override.Pin, true)},
		"exclude": {required: mac, optional: span, do: change(override.Exclude, false)},
		"include": {required: mac, do: change(override.Exclude, true)},
		"weight":  {required: []string{"mac", "weight"}, optional: span, do: change(override.Weigh, false)},
		"mode":    {required: []string{"mode"}, do: Plugin.setMode},
		"start":   {do: Plugin.start},
		"key":     {do: Plugin.key},
		"set_key": {required: []string{"key"}, do: Plugin.setKey},
	}
}

// An outcome says in words what a method did.
type outcome struct {
	Message string `json:"message"`
}

// ask calls the agent, which goes on running when its file is spoilt.
func (p Plugin) ask(ctx context.Context, req control.Request, result any) error {
	socket := p.UsualSocket
	cfg, configErr := p.Load()
	if configErr == nil {
		socket = cfg.ControlSocket
	}
	err := control.Call(ctx, socket, req, result)
	if errors.Is(err, control.ErrNoAgent) {
		return errors.Join(control.ErrNoAgent, configErr)
	}
	return err
}

// relay passes on a command with the named arguments.
func relay(command string, names ...string) func(Plugin, context.Context, arguments) (any, error) {
	return func(p Plugin, ctx context.Context, args arguments) (any, error) {
		req := control.Request{Command: command}
		for _, name := range names {
			req.Args = append(req.Args, args[name])
		}
		var answer json.RawMessage
		err := p.ask(ctx, req, &answer)
		return answer, err
	}
}

func change(kind override.Kind, lift bool) func(Plugin, context.Context, arguments) (any, error) {
	return func(p Plugin, ctx context.Context, args arguments) (any, error) {
		c, err := override.Words{Radio: args["radio"], Client: args["mac"], Weight: args["weight"], For: args["for"]}.Parse(kind, lift)
		if err != nil {
			return nil, err
		}
		var said string
		err = p.ask(ctx, control.Request{Command: control.Change, Change: &c}, &said)
		return outcome{strings.TrimSpace(said)}, err
	}
}

func (p Plugin) forget(ctx context.Context, args arguments) (any, error) {
	var said string
	err := p.ask(ctx, control.Request{Command: control.Forget, Args: []string{args["ap"]}}, &said)
	return outcome{strings.TrimSpace(said)}, err
}

func (p Plugin) check(ctx context.Context, _ arguments) (any, error) {
	cfg, err := p.Load()
	if err != nil {
		return nil, err
	}
	return map[string][]health.Finding{"findings": p.Check(ctx, cfg)}, nil
}

// setMode leaves the file to rpcd, whose commit makes procd reload the agent.
func (p Plugin) setMode(ctx context.Context, args arguments) (any, error) {
	mode, err := setting.OneOf(agent.Observe, agent.Auto)(args["mode"])
	if err != nil {
		return nil, fmt.Errorf("mode: got %s, %w", setting.Quote(args["mode"]), err)
	}
	if _, err := p.Ubus(ctx, "uci", "set", ubus.Table{"config": uciConfig, "type": uciSection, "values": ubus.Table{"mode": string(mode)}}); err != nil {
		return nil, err
	}
	_, err = p.Ubus(ctx, "uci", "commit", ubus.Table{"config": uciConfig})
	return outcome{"The mode is now " + string(mode) + "."}, err
}

func (p Plugin) start(ctx context.Context, _ arguments) (any, error) {
	for _, action := range []string{"enable", "restart"} {
		if _, err := p.Ubus(ctx, "rc", "init", ubus.Table{"name": service, "action": action}); err != nil {
			return nil, err
		}
	}
	return outcome{"The agent is starting, and will start at every boot."}, nil
}

type shownKey struct {
	// Key has a line for each key. The first is the one to send with.
	Key         string `json:"key"`
	Fingerprint string `json:"fingerprint"`
	StationKey  string `json:"station_key"`
}

func (p Plugin) key(context.Context, arguments) (any, error) {
	cfg, err := p.Load()
	if err != nil {
		return nil, err
	}
	keys, err := sitekey.Load(cfg.KeyFile)
	if err != nil {
		return nil, err
	}
	return shownKey{sitekey.Lines(keys), keys[0].Fingerprint(), keys[0].Station().Reveal()}, nil
}

func (p Plugin) setKey(ctx context.Context, args arguments) (any, error) {
	keys, err := sitekey.Parse("key", args["key"])
	if err != nil {
		return nil, err
	}
	cfg, err := p.Load()
	if err != nil {
		return nil, err
	}
	if err := sitekey.Save(cfg.KeyFile, keys); err != nil {
		return nil, err
	}
	said := "The key's fingerprint is now " + keys[0].Fingerprint() + "."
	// Without a signal's number, procd sends SIGHUP.
	if _, err := p.Ubus(ctx, "service", "signal", ubus.Table{"name": service}); err != nil {
		said += " The agent will take it when it next starts."
	}
	return outcome{said}, nil
}
