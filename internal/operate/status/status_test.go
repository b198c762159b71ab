package status

import (
	"encoding/json"
	"flag"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/wlan"
)

var update = flag.Bool("update", false, "rewrite the expected output")

func TestText(t *testing.T) {
	one, _ := wlan.NewChannel(wlan.Band2GHz, 1, 20)
	six, _ := wlan.NewChannel(wlan.Band2GHz, 6, 20)
	const hostile = "x\x1b[2J\n"
	report := Report{
		Name: "hall", Version: "1.0", Uptime: 3 * time.Hour,
		Mesh:   Mesh{Address: netip.MustParseAddrPort("192.0.2.1:7946"), Keys: []string{"0a1b2c3d"}, Rejected: Rejected{WrongKey: 4}},
		Peers:  []Peer{{"attic", "192.0.2.2:7946", []agent.Summary{{Up: true, Channel: one, Clients: 1}, {}}}},
		Faults: []health.Finding{{Level: health.Warning, Subject: "wlan0", Text: "no airtime weights", Fix: "use another driver"}},
		Radios: []Radio{NewRadio("wlan0", time.Hour, agent.Status{
			Mode: agent.Observe, Policy: agent.Fair, Up: true, Channel: 1, Spectrum: one, W: 3, Z: 5, P: 0.6, CWMin: 15,
			PHY: wlan.PHY{Standard: wlan.StandardAX, Streams: 4}, Backhaul: 240,
			Networks: []agent.Network{{BSSID: wlan.MAC{2}, SSID: hostile}},
			Why:      "it only observes",
			Tune:     agent.TuneChannel | agent.TunePower, Width: 20, MaxWidth: 40, WhyWidth: "it was narrower than configured when the agent found it",
			TxPower: wlan.Known[wlan.DBm](14), PowerCut: 6, WhyPower: "its clients can spare it", Radar: []wlan.MHz{5260, 5280},
			Untapped: []agent.KnobGain{{Knob: agent.TuneWidth, Gain: 0.12}},
			Would:    []agent.Decision{{What: "channel 1 to 6", Why: "attic is on 1", Predicted: wlan.Known(0.4)}},
			Options:  []agent.ChannelOption{{Channel: one, Foreign: 0.2}, {Channel: six, Gain: 0.4}},
			Neighbours: []agent.NeighbourStatus{
				{Radio: wlan.MAC{2, 1}, Name: "attic/wlan0", Channel: one, Signal: wlan.Known[wlan.DBm](-61), Load: 0.4},
				{Radio: wlan.MAC{2, 2}, Foreign: true, Channel: one, Load: 0.2},
			},
			Clients: []agent.ClientStatus{
				{MAC: wlan.MAC{2, 3}, SSID: hostile, Weight: 3, Airtime: 1, Predicted: 21.5, Why: "no better AP"},
				{MAC: wlan.MAC{2, 4}, SSID: "home", Weight: 1, Duty: 0.12, Uplink: 0.3, PHY: wlan.PHY{Standard: wlan.StandardAC, Streams: 2}},
			},
			Decisions: []agent.Decision{{At: 50 * time.Minute, Kind: agent.Reviewing, What: "channel 11 to 1", Why: "kept", Predicted: wlan.Known(0.25), Measured: wlan.Known(0.18)}},
		})},
	}
	// The command renders what it has decoded from the control socket.
	b, err := json.Marshal(report)
	var decoded Report
	if err != nil || json.Unmarshal(b, &decoded) != nil {
		t.Fatal(err, string(b))
	}
	const golden = "testdata/status.txt"
	if *update {
		if err := os.WriteFile(golden, []byte(decoded.Text()), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	if want, _ := os.ReadFile(golden); decoded.Text() != string(want) {
		t.Errorf("got:\n%s\nwant:\n%s", decoded.Text(), want)
	}
}

func TestRadioHasThePromisedKeys(t *testing.T) {
	b, err := json.Marshal(NewRadio("wlan0", 0, agent.Status{Channel: 6, Width: 20, TxPower: wlan.Known[wlan.DBm](17), W: 3, Z: 5, P: 0.6}))
	for _, want := range []string{`"interface":"wlan0"`, `"channel":6`, `"width_mhz":20`, `"tx_dbm":17`, `"w":3`, `"z":5`, `"p":0.6`, `"clients":[]`} {
		if !strings.Contains(string(b), want) {
			t.Errorf("%s lacks %s (%v)", b, want, err)
		}
	}
}
