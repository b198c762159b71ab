package daemon

import (
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/control"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
	"airfair/internal/operate/trace"
	"airfair/wlan"
)

func (r *rig) order(o override.Override, lift bool, want string) {
	r.t.Helper()
	var got string
	req := control.Request{Command: control.Change, Change: &override.Change{Override: o, Lift: lift}}
	if err := control.Call(r.t.Context(), filepath.Join(r.dir, "s"), req, &got); err != nil {
		got = err.Error()
	}
	if !strings.Contains(got, want) {
		r.t.Errorf("%v: got %q, want %q", o, got, want)
	}
}

func (r *rig) status() status.Report {
	r.t.Helper()
	return r.await("an answer", func(status.Report) bool { return true })
}

func (r *rig) get(path string) []byte {
	r.t.Helper()
	res, err := http.Get(r.await("the page", func(s status.Report) bool { return s.Page != "" }).Page + path)
	if err != nil {
		r.t.Fatal(err)
	}
	defer res.Body.Close()
	body, err := io.ReadAll(res.Body)
	if err != nil {
		r.t.Fatal(err)
	}
	return body
}

func inMode(mode agent.Mode) func(status.Report) bool {
	return func(s status.Report) bool { return s.Radios[0].Mode == mode }
}

func pair(t *testing.T, key sitekey.Key, first, second string) (a, b *rig) {
	t.Helper()
	a = startRig(t, 1, key, "name = 'hall'\n"+first)
	b = startRig(t, 2, key, "name = 'attic'\njoin = '"+a.status().Mesh.Address.String()+"'\n"+second)
	for _, r := range []*rig{a, b} {
		r.await("the peer", func(s status.Report) bool { return len(s.Peers) == 1 && len(s.Peers[0].Radios) == 1 })
	}
	return a, b
}

func TestPauseOutlastsAReloadAndIsTraced(t *testing.T) {
	t.Parallel()
	key, pause := sitekey.Generate(), override.Override{Kind: override.Pause}
	r := startRig(t, 1, key, "mode = 'auto'\ntrace = 'trace'")
	r.order(override.Override{Kind: override.Pin, Radio: "wlan9"}, false, `no radio "wlan9", only: wlan0`)
	r.order(pause, false, "until the agent restarts")
	r.configure("mode = 'auto'\ntrace = 'trace'\nname = 'renamed'")
	r.hangup <- syscall.SIGHUP
	s := r.await("the reload", func(s status.Report) bool { return s.Name == "renamed" })
	if !inMode(agent.Observe)(s) || !strings.Contains(s.Text(), "every radio is paused") {
		t.Errorf("after the reload:\n%s", s.Text())
	}
	if r.order(pause, true, "Ended"); !inMode(agent.Auto)(r.status()) {
		t.Error("it has not resumed")
	}
	pause.For = 50 * time.Millisecond
	r.order(pause, false, "for another")
	r.await("the end of the pause", inMode(agent.Auto))

	r.stop()
	text, _ := os.ReadFile(filepath.Join(r.dir, "trace"))
	replay, err := trace.Run(t.Context(), "trace", strings.NewReader(string(text)), "")
	if err != nil || !replay.Same || replay.Radios[0].Events < 3 || strings.Contains(string(text), key.Reveal()[20:]) {
		t.Errorf("%v in replaying:\n%s", err, text)
	}
}

func TestThePageAndClientOverridesSpanTheSite(t *testing.T) {
	t.Parallel()
	a, b := pair(t, sitekey.Generate(), "http = '127.0.0.1'", "")
	a.order(override.Override{Kind: override.Weigh, Client: wlan.MAC{2, 7}, Weight: 4}, false, "1 other AP")
	a.order(override.Override{Kind: override.Pin}, false, "pinned")
	if s := b.status(); len(s.Overrides) != 1 || s.Overrides[0].Weight != 4 || s.Page != "" {
		t.Errorf("the peer has %v, and the page %q", s.Overrides, s.Page)
	}
	var site status.Site
	if err := json.Unmarshal(a.get("site.json"), &site); err != nil || len(site.Boxes) != 2 || site.Boxes[1].Radios[0].Name != "attic/wlan0" {
		t.Errorf("%v: the site is %+v", err, site)
	}
	metrics := string(a.get("metrics"))
	for _, want := range []string{"# TYPE airfair_radio_switches_total counter\n", "\nairfair_peers 1\n", "\nairfair_radio_channel{radio=\"wlan0\"} 1\n"} {
		if !strings.Contains(metrics, want) {
			t.Errorf("no %q in:\n%s", want, metrics)
		}
	}
}
