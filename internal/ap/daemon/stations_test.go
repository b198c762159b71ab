package daemon

import (
	"testing"

	"airfair/agent"
	"airfair/wlan"
)

func TestAStationCannotLowerAWeight(t *testing.T) {
	heavy := wlan.MAC{6, 1}
	cfg := agent.Config{ClientWeights: map[wlan.MAC]wlan.Weight{heavy: 4}}
	for _, c := range []struct {
		client      wlan.MAC
		asked, want wlan.Weight
	}{{heavy, 2, 0}, {heavy, 5, 5}, {wlan.MAC{6, 2}, 0.01, 0}, {wlan.MAC{6, 2}, 2, 2}} {
		r := stationReport{StationReport: agent.StationReport{Client: c.client, Weight: c.asked}}
		if got := r.within(cfg).Weight; got != c.want {
			t.Errorf("%v asked for %v, and the agent was told %v", c.client, c.asked, got)
		}
	}
}
