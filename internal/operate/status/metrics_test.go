package status

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"airfair/agent"
	"airfair/wlan"
)

func TestClientsAddNoSeries(t *testing.T) {
	r := Report{Radios: []Radio{{Interface: `w"0`, Decided: map[agent.DecisionKind]uint64{agent.Steering: 7}}}}
	r.Radios[0].PHY, r.Radios[0].Backhaul = wlan.PHY{Standard: wlan.StandardAX, Streams: 4}, 0.8
	bare := r.Metrics()
	for n := range byte(50) {
		r.Radios[0].Clients = append(r.Radios[0].Clients, agent.ClientStatus{
			MAC: wlan.MAC{2, n}, Traffic: wlan.Known[wlan.Mbps](0.008), Duty: 0.5, Uplink: 0.25, PHY: wlan.PHY{Standard: wlan.StandardN + wlan.Standard(n%2)},
		})
	}
	full := r.Metrics()
	if bytes.Count(bare, []byte("\n")) != bytes.Count(full, []byte("\n")) {
		t.Errorf("with clients it has grown to:\n%s", full)
	}
	wellFormed := regexp.MustCompile(`^(# (HELP|TYPE) airfair_\w+ .+|airfair_\w+(\{(\w+="([^"\\]|\\.)*",?)+\})? [\d.e+]+)\n$`)
	for line := range bytes.Lines(full) {
		if !wellFormed.Match(line) {
			t.Errorf("a bad line: %q", line)
		}
	}
	for _, want := range []string{
		`radio_traffic_bytes_per_second{radio="w\"0"} 50000`, `radio_decisions_total{radio="w\"0",kind="steer"} 7`,
		`radio_duty{radio="w\"0"} 25`, `radio_uplink_duty{radio="w\"0"} 6.25`, `radio_backhaul_bytes_per_second{radio="w\"0"} 100000`,
		`radio_streams{radio="w\"0"} 4`, `radio_standard_info{radio="w\"0",standard="ax"} 1`, `radio_standard_clients{radio="w\"0",standard="ac"} 25`,
	} {
		if !strings.Contains(string(full), want+"\n") {
			t.Errorf("no %s in:\n%s", want, full)
		}
	}
}

func TestLongReasonsWrap(t *testing.T) {
	var p page
	p.wrap("  Why: ", strings.Repeat("123456789 ", 10))
	if want := "  Why:" + strings.Repeat(" 123456789", 9) + "\n       123456789\n"; p.String() != want {
		t.Errorf("got:\n%s", p.String())
	}
}
