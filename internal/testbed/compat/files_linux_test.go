//go:build compat

package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"airfair/agent"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/sitefile"
	"airfair/internal/operate/status"
	"airfair/internal/operate/trace"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// The state and the mesh's packets are opened by their own packages' tests, which alone can.

func expect(t *testing.T, what, want string, got ...any) {
	t.Helper()
	if text := strings.TrimSpace(fmt.Sprintln(got...)); text != want {
		t.Errorf("%s:\n got %s\nwant %s", what, text, want)
	}
}

func paceOf(c agent.Config) []any {
	return []any{c.Mode, c.Policy, c.ChannelInterval, c.SteerInterval, c.Temperature, c.CoolingSteps}
}

func limitsOf(c agent.Config) []any {
	return []any{c.Channels, c.Pinned, c.ExcludedClients, c.ExcludedSSIDs, c.MaxAskedWeight, c.ClientWeights, c.SSIDWeights}
}

func TestEveryKeyOfAnAPsConfigMeansTheSame(t *testing.T) {
	for _, name := range []string{"apagent.toml", "apagent.uci"} {
		c, err := config.Load(first+name, nil)
		must(t, err)
		expect(t, name, "hall [wlan0 wlan1] /keys/site.key true /run/radios /state /run/hall.sock",
			c.Name, c.Interfaces, c.KeyFile, c.HTB, c.HostapdDir, c.StateDir, c.ControlSocket)
		expect(t, name, "7000 lo [127.0.0.2 [::1]:7001] false", c.Bind.Port, c.LAN, c.Join, c.Discovery)
		expect(t, name, "DEBUG json 127.0.0.1:8000 true /state/trace.jsonl 4 true",
			c.LogLevel, c.LogFormat, c.HTTP, c.Experiments, c.Trace.File, c.Trace.Limit, c.Trace.Pseudonyms)
		usual, own := c.Radio("wlan0", wlan.MAC{}), c.Radio("wlan1", wlan.MAC{})
		expect(t, name, "auto kauffmann 7m0s 45s 0.5 200", paceOf(usual)...)
		expect(t, name, "[1 6 36] true [02:00:5e:10:00:01] [Sensors] 3 map[02:00:5e:10:00:02:4] map[Guest:0.5]", limitsOf(usual)...)
		expect(t, name, "observe fair 9m0s 2m0s 2 50", paceOf(own)...)
		expect(t, name, "[44] false [02:00:5e:10:00:03] [Doors] 2 map[02:00:5e:10:00:02:4 02:00:5e:10:00:04:8] map[Guest:0.25]", limitsOf(own)...)
	}
}

func TestEveryKeyOfAStationsConfigMeansTheSame(t *testing.T) {
	c, err := config.LoadStation(first+"staagent.toml", nil)
	must(t, err)
	expect(t, "the agent", "auto kauffmann 7m0s 45s 0.5 200", paceOf(c.Agent(wlan.MAC{}))...)
	expect(t, "the laptop", "[wlan0] dbus /run/supplicant /state /run/laptop.sock DEBUG json",
		c.Interfaces, c.Supplicant, c.SupplicantDir, c.StateDir, c.ControlSocket, c.LogLevel, c.LogFormat)
	expect(t, "its reports", "/keys/station.key 2 127.0.0.1 7000 [127.0.0.2] false", c.KeyFile, c.Weight, c.Bind.Addr, c.Bind.Port, c.Join, c.Discovery)
}

func TestKeysOpenAndStillBelongTogether(t *testing.T) {
	sites, err := sitekey.Load(first + "site.key")
	must(t, err)
	stations, err := sitekey.LoadStation(first + "station.key")
	must(t, err)
	expect(t, "the fingerprint", "6bf58087", sites[0].Fingerprint())
	expect(t, "the station key", stations[0].Reveal(), sites[0].Station().Reveal())
}

// within reports whether a value from JSON is all there in another, which may have more keys.
func within(part, whole any) bool {
	switch part := part.(type) {
	case map[string]any:
		object, _ := whole.(map[string]any)
		for key, v := range part {
			if !within(v, object[key]) {
				return false
			}
		}
		return true
	case []any:
		list, _ := whole.([]any)
		for i, v := range part {
			if len(list) != len(part) || !within(v, list[i]) {
				return false
			}
		}
		return true
	}
	return reflect.DeepEqual(part, whole)
}

// survives checks that nothing of a JSON file is lost in reading it as a T.
func survives[T any](t *testing.T, path string) {
	t.Helper()
	var typed T
	var before, after any
	must(t, json.Unmarshal(read(t, path), &typed))
	must(t, json.Unmarshal(read(t, path), &before))
	must(t, json.Unmarshal(marshal(t, typed), &after))
	if !within(before, after) {
		t.Errorf("all that is left of %s is %s", path, marshal(t, typed))
	}
}

func TestSitesOpenWhole(t *testing.T) {
	for name, want := range map[string]string{"site.json": "2 3 2", "everything.json": "4 5 4"} {
		survives[sitefile.File](t, first+name)
		s, err := site.Load(first + name)
		must(t, err)
		expect(t, name+": own radios, all radios and clients", want, s.Managed, len(s.Radios), len(s.Clients))
	}
}

// A new program meets the old agent's answer until that is restarted.
func TestAStatusOpensWhole(t *testing.T) { survives[status.Report](t, first+"status.json") }

// Its events include a peer's messages. The agent need not decide as it did.
func TestATraceReplaysWhole(t *testing.T) {
	text := read(t, first+"trace.jsonl")
	r, err := trace.Run(t.Context(), "trace.jsonl", bytes.NewReader(text), "")
	must(t, err)
	radio := r.Radios[0]
	expect(t, "the replay", "attic/wlan0 124 [] channel 1 to 11", radio.Name, radio.Events, r.Torn, radio.Recorded[0].What)
}
