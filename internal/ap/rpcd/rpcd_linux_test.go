package rpcd

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/control"
	"airfair/internal/operate/health"
	"airfair/internal/operate/ubus"
)

type rig struct {
	Plugin
	t   *testing.T
	cfg *config.Config
	// calls are those on the bus, which all end with busErr.
	calls  []string
	busErr error
}

func newRig(t *testing.T) *rig {
	dir := t.TempDir()
	r := &rig{t: t, cfg: &config.Config{KeyFile: filepath.Join(dir, "etc", "key"), ControlSocket: filepath.Join(dir, "s")}}
	r.Plugin = Plugin{
		Load: func() (*config.Config, error) { return r.cfg, nil }, UsualSocket: r.cfg.ControlSocket,
		Check: func(context.Context, *config.Config) []health.Finding { return []health.Finding{{Subject: "mesh"}} },
		Ubus: func(_ context.Context, object, method string, args ubus.Table) (ubus.Table, error) {
			r.calls = append(r.calls, fmt.Sprint(object, " ", method, " ", args))
			return nil, r.busErr
		},
	}
	return r
}

func (r *rig) serve(handle control.Handler) {
	server, err := control.Listen(r.cfg.ControlSocket)
	if err != nil {
		r.t.Fatal(err)
	}
	var wg sync.WaitGroup
	wg.Go(func() { server.Serve(r.t.Context(), handle) })
	r.t.Cleanup(wg.Wait)
}

// expect makes a call, and wants an object in which want occurs.
func (r *rig) expect(method, args, want string) (answer map[string]any) {
	r.t.Helper()
	text := r.Call(r.t.Context(), method, strings.NewReader(args))
	if err := json.Unmarshal(text, &answer); err != nil || answer == nil || !strings.Contains(string(text), want) {
		r.t.Errorf("%s %.80s: got %.200s, want %s", method, args, text, want)
	}
	return answer
}

func echo(_ context.Context, req control.Request) (any, error) {
	if c := req.Change; c != nil {
		return fmt.Sprintf("%v for %v lift %v\n", c.Override, c.For, c.Lift), nil
	}
	return map[string]string{"asked": req.Command + strings.Join(req.Args, " ")}, nil
}

func TestCallsReachTheAgent(t *testing.T) {
	r := newRig(t)
	r.serve(echo)
	r.expect("status", "", `{"asked":"status"}`)
	r.expect("site", `{"ubus_rpc_session":"0"}`, `{"asked":"overview"}`)
	r.expect("names", "", `{"asked":"names"}`)
	r.expect("history", `{"mac":"02:00:00:00:00:01"}`, `{"asked":"history02:00:00:00:00:01"}`)
	r.expect("pause", `{"radio":null}`, `{"message":"every radio is paused and only observes for 0s lift false"}`)
	r.expect("resume", `{"radio":"phy0-ap0"}`, "phy0-ap0 is paused and only observes for 0s lift true")
	r.expect("pin", `{"radio":"phy0-ap0","for":"2h"}`, "phy0-ap0 is pinned to its channel for 2h0m0s lift false")
	r.expect("unpin", `{}`, "pinned to its channel for 0s lift true")
	r.expect("exclude", `{"mac":"02:00:5E:10:00:01"}`, "02:00:5e:10:00:01 is excluded for 0s lift false")
	r.expect("include", `{"mac":"02:00:5e:10:00:01"}`, "is excluded for 0s lift true")
	r.expect("weight", `{"mac":"02:00:5e:10:00:01","weight":2.500000}`, "the weight 2.5 for 0s lift false")
	r.expect("weight", `{"mac":"02:00:5e:10:00:01","weight":"default"}`, "lift true")

	r.Load = func() (*config.Config, error) { return nil, errors.New("line 3 is spoilt") }
	r.expect("status", "{}", `{"asked":"status"}`)
}

func TestBadArgumentsGoNoFurther(t *testing.T) {
	r := newRig(t)
	r.serve(func(_ context.Context, req control.Request) (any, error) {
		t.Errorf("the agent got %+v", req)
		return nil, nil
	})
	for _, c := range [][3]string{
		{"reboot", `{}`, "no method"},
		{"status", `[]`, "a JSON object"},
		{"pin", `{"radio":`, "a JSON object"},
		{"pin", `{"radio":"` + strings.Repeat("x", maxArguments) + `"}`, "a JSON object"},
		{"pin", `{"interface":"wlan0"}`, "only [radio for]"},
		{"pin", `{"radio":["wlan0"]}`, "radio: want a string"},
		{"pause", `{"for":60}`, "with its unit"},
		{"exclude", `{}`, "mac is missing"},
		{"exclude", `{"mac":"laptop"}`, "not a MAC address"},
		{"weight", `{"mac":"02:00:5e:10:00:01","weight":0}`, "from 0.01 to 100"},
		{"weight", `{"mac":"02:00:5e:10:00:01","weight":"NaN"}`, "from 0.01 to 100"},
		{"mode", `{"mode":"on"}`, "want observe or auto"},
		{"set_key", `{"key":"hunter2"}`, "not a site key"},
		{"set_key", `{"key":"` + sitekey.Generate().Station().Reveal() + `"}`, "this is a station key"},
	} {
		if answer := r.expect(c[0], c[1], c[2]); answer["error"] == nil || answer["down"] != nil {
			t.Errorf("%s: got %v", c[0], answer)
		}
	}
	if _, err := os.Stat(r.cfg.KeyFile); err == nil || r.calls != nil {
		t.Errorf("the key file: %v; the bus: %q", err, r.calls)
	}
}

func TestAnswersWhileTheAgentIsDown(t *testing.T) {
	r := newRig(t)
	for _, method := range []string{"status", "site", "pause"} {
		r.expect(method, "{}", `{"error":"no agent answers","down":true}`)
	}
	r.expect("check", "{}", `"subject":"mesh"`)
	r.expect("mode", `{"mode":"auto"}`, "now auto")
	r.expect("start", "{}", "starting")
	if want := []string{
		"uci set map[config:airfair type:apagent values:map[mode:auto]]", "uci commit map[config:airfair]",
		"rc init map[action:enable name:apagent]", "rc init map[action:restart name:apagent]",
	}; !slices.Equal(r.calls, want) {
		t.Errorf("got %q, want %q", r.calls, want)
	}
	r.busErr = ubus.NotFound
	r.expect("mode", `{"mode":"auto"}`, `{"error":"not found"}`)
	r.Load = func() (*config.Config, error) { return nil, errors.New("line 3 is spoilt") }
	r.expect("status", "{}", `line 3 is spoilt","down":true}`)
}

func TestKeyIsTakenAndShown(t *testing.T) {
	r := newRig(t)
	r.expect("key", "{}", `"error"`)
	first, second := sitekey.Generate(), sitekey.Generate()
	r.expect("set_key", fmt.Sprintf(`{"key":" %s\r\n%s"}`, first.Reveal(), second.Reveal()), first.Fingerprint()+`."`)
	shown := r.expect("key", "{}", first.Station().Reveal())
	if shown["key"] != first.Reveal()+"\n"+second.Reveal() || sitekey.Exposed(r.cfg.KeyFile) || !slices.Equal(r.calls, []string{"service signal map[name:apagent]"}) {
		t.Errorf("shown %v, after %q", shown, r.calls)
	}
	r.busErr = ubus.NotFound
	r.expect("set_key", fmt.Sprintf(`{"key":%q}`, second.Reveal()), "when it next starts")
}

func TestAnAnswerMustFitTheBus(t *testing.T) {
	r := newRig(t)
	// As JSON this is a fifth of a message.
	r.serve(func(context.Context, control.Request) (any, error) {
		return map[string]any{"n": make([]int, 100_000)}, nil
	})
	r.expect("site", "{}", "too large for ubus")
}

func TestEveryMethodHasItsRights(t *testing.T) {
	text, err := os.ReadFile("../../../packaging/luci/root/usr/share/rpcd/acl.d/luci-app-airfair.json")
	var groups map[string]struct {
		Read, Write struct{ Ubus map[string][]string }
	}
	var listed map[string]arguments
	if err := errors.Join(err, json.Unmarshal(text, &groups), json.Unmarshal(List(), &listed)); err != nil {
		t.Fatal(err)
	}
	read, write := groups["luci-app-airfair"].Read.Ubus["airfair"], groups["luci-app-airfair"].Write.Ubus["airfair"]
	for name := range listed {
		harmless := slices.Contains([]string{"status", "site", "names", "history", "check"}, name)
		if slices.Contains(read, name) != harmless || slices.Contains(write, name) == harmless {
			t.Errorf("%s has the wrong rights", name)
		}
	}
	if len(read)+len(write) != len(listed) {
		t.Errorf("the rights are for %q and %q, and the object has %v", read, write, listed)
	}
}
