package mesh

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"airfair/agent"
	"airfair/wlan"
)

func crowded() agent.StationReport {
	c, _ := wlan.NewChannel(wlan.Band6GHz, 197, 160)
	s := agent.Sighting{BSSID: wlan.MAC{2, 1}, Channel: c, Signal: -71}
	return agent.StationReport{Client: wlan.MAC{6}, Weight: 2.5, Heard: slices.Repeat([]agent.Sighting{s}, 64)}
}

func TestAReportFitsADatagram(t *testing.T) {
	r := crowded()
	b := EncodeReport(r)
	got, err := DecodeReport(b)
	if r.Heard = r.Heard[:maxHeard]; err != nil || !reflect.DeepEqual(got, r) || len(b) > 1000 {
		t.Errorf("%d bytes gave %+v, %v", len(b), got, err)
	}
}

func FuzzDecodeReport(f *testing.F) {
	f.Add(EncodeReport(crowded()))
	f.Add(EncodeReport(agent.StationReport{Weight: wlan.Weight(math.NaN())}))
	f.Fuzz(func(t *testing.T, b []byte) {
		if r, _ := DecodeReport(b); !(r.Weight >= 0 && r.Weight <= agent.MaxWeight) || len(r.Heard) > maxHeard {
			t.Errorf("accepted %+v", r)
		}
	})
}
