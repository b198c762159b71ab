package bugreport

import (
	"encoding/json"
	"strings"
	"testing"

	"airfair/agent"
	"airfair/internal/ap/radio"
	"airfair/internal/operate/health"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

func TestReportHasTheFactsAndNothingPrivate(t *testing.T) {
	const iface = "wlx00c0ca123456"
	client := wlan.MAC{0xa4, 0x83, 0xe7, 0x11, 0x22, 0x33}
	running := &status.Report{
		Name: "smith-hall", Mesh: status.Mesh{Keys: []string{"fingerprint"}},
		Peers: []status.Peer{{Name: "Küche", Address: "192.168.7.2:7946", Radios: []agent.Summary{{Name: "Küche/wlan0", Networks: []agent.Network{{SSID: "caf\xe9 (5G)"}}}}}},
		Faults: []health.Finding{
			{Subject: "config", Text: `no radio serves "Secret Sensors"`},
			{Subject: iface + ": scan", Text: "scans keep failing for Smith Home at 192.168.7.2, and for caf\xe9 (5G)"},
		},
		Radios: []status.Radio{{Interface: iface, Status: agent.Status{
			Name: "smith-hall/" + iface, Networks: []agent.Network{{BSSID: client, SSID: "Smith Home"}}, Why: "channel 1 has Küche/wlan0",
			Clients: []agent.ClientStatus{{MAC: client, SSID: "Smith Home", Duty: 0.25, PHY: wlan.PHY{Standard: wlan.StandardAC, Streams: 2}}}, Backhaul: 140,
			Decisions: []agent.Decision{
				{Kind: agent.Steering, What: "client " + client.String() + " to OpenWrt-9abcde/wlan1"},
				{Kind: agent.Noting, What: "client " + client.String() + " stays"},
			},
		}}},
	}
	radios := []radio.Profile{{Interface: iface, SSIDs: []string{"Smith Home", "a"}, Driver: radio.Driver{Name: "mt7915e"}}}
	r := New(ThisSystem(), radios, []health.Finding{{Subject: iface + ": hostapd", Text: "/etc/hostapd/Smith Home.conf has A4:83:E7:11:22:33"}}, running)
	text, err := json.Marshal(r)
	if err != nil {
		t.Fatal(err)
	}
	for _, private := range []string{"smith", "küche", "secret", "caf", "fingerprint", "192.168", "a4:83", "c0ca", "9abcde"} {
		if strings.Contains(strings.ToLower(string(text)), private) {
			t.Errorf("%q is in %s", private, text)
		}
	}
	for _, fact := range []string{"mt7915e", "scans keep failing", "channel 1 has [name-", `"steer"`, `"duty":0.25`, `{"standard":"ac","streams":2}`, `"backhaul_mbps":140`} {
		if !strings.Contains(string(text), fact) {
			t.Errorf("%q is not in %s", fact, text)
		}
	}
	if d := r.Agent.Radios[0].Decisions; strings.Fields(d[0].What)[1] != strings.Fields(d[1].What)[1] || !strings.Contains(d[0].What, r.Agent.Radios[0].Demand[0].Client) {
		t.Errorf("one client has two labels: %v", d)
	}
}
