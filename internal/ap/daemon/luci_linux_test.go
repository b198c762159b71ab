//go:build page

package daemon

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"airfair/agent"
	"airfair/internal/ap/rpcd"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/health"
	"airfair/internal/operate/status"
	"airfair/internal/operate/ubus"
	"airfair/internal/testbed/airtest"
)

const luciPackage = "../../../packaging/luci"

// luci serves the package's view in a stand-in for LuCI. Its calls go through the package's
// rights and the real plugin to a real daemon. What the plugin asks of the bus goes to bus.
func luci(t *testing.T, r *rig, bus *logBuffer) string {
	type rights struct{ Ubus map[string][]string }
	var groups map[string]struct{ Read, Write rights }
	text, _ := os.ReadFile(luciPackage + "/root/usr/share/rpcd/acl.d/luci-app-airfair.json")
	if err := json.Unmarshal(text, &groups); err != nil {
		t.Fatal(err)
	}
	plugin := rpcd.Plugin{
		Load: func() (*config.Config, error) { return config.Load(filepath.Join(r.dir, "a.toml"), nil) },
		Check: func(context.Context, *config.Config) []health.Finding {
			return []health.Finding{{Level: health.Warning, Subject: "<img src=x>", Text: "it is odd", Fix: "mend it"}}
		},
		Ubus: func(_ context.Context, object, method string, args ubus.Table) (ubus.Table, error) {
			_, err := fmt.Fprintln(bus, object, method, args)
			return nil, err
		},
	}
	mux := http.NewServeMux()
	mux.Handle("/luci-static/", http.FileServer(http.Dir(luciPackage+"/www")))
	for pattern, file := range map[string]string{"/{$}": "testdata/luci.html", "/menu.json": luciPackage + "/root/usr/share/luci/menu.d/luci-app-airfair.json"} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, req *http.Request) { http.ServeFile(w, req, file) })
	}
	mux.HandleFunc("/ubus/{object}/{method}", func(w http.ResponseWriter, req *http.Request) {
		group, object, method := groups["luci-app-airfair"], req.PathValue("object"), req.PathValue("method")
		if !slices.Contains(group.Read.Ubus[object], method) && (req.URL.RawQuery != "write" || !slices.Contains(group.Write.Ubus[object], method)) {
			t.Errorf("the view calls %s %s without the right", object, method)
			return
		}
		_, _ = w.Write(plugin.Call(req.Context(), method, req.Body))
	})
	mux.HandleFunc("/uci/airfair", func(w http.ResponseWriter, req *http.Request) {
		var file string
		_ = json.NewDecoder(req.Body).Decode(&file)
		r.write("airfair", file+"\n")
		_, _ = w.Write([]byte("{}"))
	})
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return server.URL + "/"
}

func luciWithWriteRights(t *testing.T, b *browser) {
	o := newOffice(t, "<img src=x>", "", "")
	o.lease("<img/src=x>")
	var bus logBuffer
	hall, client := o.rigs[0], airtest.ClientID(0).String()
	p := b.open(t, luci(t, hall, &bus)+"?write", 1200)
	asked := func(call string) { eventually(t, call, func() bool { return strings.Contains(bus.String(), call) }) }

	p.shows(".af-verdict", "All is well.")
	p.do(`window.before = true`)
	p.click("button", "Turn this AP on")
	asked("values:map[mode:auto]")
	p.await(`!window.before`)
	hall.configure("state_dir = 'state'\nname = 'hall'\nhttp = '127.0.0.1'\nmode = 'auto'") // as UCI and procd would
	hall.hangup <- syscall.SIGHUP

	p.click("summary", client)
	p.await(`one(".af-inside input")`)
	p.do(`one(".af-inside input").value = "<img src=x>"`)
	p.click("button", "Set weight")
	p.shows(".danger", "<img src=x>")
	p.do(`one(".af-inside input").value = "4"`)
	for _, button := range []string{"Set weight", "Exclude", "Pin the channel", "Pause"} {
		p.click("button", button)
	}
	p.shows(".af-notice", client+" has the weight 4", client+" is excluded", "wlan0 is pinned", "wlan0 is paused")
	p.picture("luci", 1200, 1900)
	for _, button := range []string{"Usual weight", "Include", "Unpin", "Resume"} {
		p.click("button", button)
	}
	hall.await("the end of the overrides", func(s status.Report) bool { return len(s.Overrides) == 0 })

	p.await(`one("textarea").value === ""`)
	p.click("button", "Show the key")
	p.await(fmt.Sprintf(`one("textarea").value === %q`, o.key.Reveal()))
	key := sitekey.Generate()
	p.do(fmt.Sprintf(`one("textarea").value = %q`, key.Reveal()))
	p.click("button", "Use this key")
	p.shows(".info", key.Fingerprint())
	p.click("button", "Check")
	p.shows(".af-check", "<img src=x>: it is odd. Fix: mend it.")
	p.none("markup", `all("img").map(n => n.parentNode.outerHTML)`)
	luciSettings(p, hall)

	o.rigs[1].stop()
	p.shows(".af-verdict", "library is missing")
	p.click("button", "Forget it")
	p.shows(".af-verdict", "All is well.")
	hall.stop()
	p.click("button", "Start the agent")
	asked("action:restart")
}

// luciSettings fills in every field, and wants the agent to take the file.
func luciSettings(p *tab, r *rig) {
	p.do(`{
		const values = {mode: "auto", name: "loft", tune: "channel power", channels: "1 6", pinned: "1", scan: "off", excluded_ssids: "Sensors", join: "192.0.2.10",
			excluded_clients: "02:00:5e:10:00:01", ssid_weights: "Guest=0.5", client_weights: "02:00:5e:10:00:02=4"};
		for (const field of all("input[name], select[name]")) field.value = values[field.name];
		one("button", "Save").onclick();
	}`)
	cfg, err := config.Load(filepath.Join(r.dir, "airfair"), nil)
	if err != nil {
		p.t.Fatal(err)
	}
	if radio := cfg.Radio("wlan0", airtest.RadioID(0)); cfg.Name != "loft" || radio.Mode != agent.Auto || !radio.Pinned || !radio.NoScans || radio.SSIDWeights["Guest"] != 0.5 {
		p.t.Errorf("the form gives %+v", cfg)
	}
}

func luciWithReadRights(t *testing.T, b *browser) {
	o := newOffice(t, "Office", "", "")
	o.lease("laptop")
	p := b.open(t, luci(t, o.rigs[0], new(logBuffer)), 320)
	p.click("summary", "laptop")
	p.shows(".af-chart", "Signal")
	p.fits()
	o.rigs[0].stop()
	p.shows(".af-verdict", "no agent answers")
	p.none("controls", `all("button:enabled, textarea").map(n => n.outerHTML).filter(html => !html.includes(">Check<"))`)
}
