package agent

import (
	"testing"
	"time"

	"airfair/wlan"
)

func TestAPlanSparesTheClientsOfAnAPWithoutAnAgent(t *testing.T) {
	for _, c := range []struct {
		name     string
		sameSSID bool
		load     wlan.Share
		want     int
	}{
		{"a stranger's", false, 0.4, 1},
		{"ours and busy", true, 0.4, 11},
		{"ours and idle", true, 0.05, 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t, nil, 4)
			// A stranger makes 11 the worst channel for the radio's own clients.
			r.foreign = []Sighting{
				{BSSID: wlan.MAC{4, 1}, Channel: twoGHz(1), Signal: -60, Utilisation: wlan.Known(c.load)},
				{BSSID: wlan.MAC{4, 2}, Channel: twoGHz(6), Signal: -60, Utilisation: wlan.Known(c.load)},
				{BSSID: wlan.MAC{4, 3}, Channel: twoGHz(11), Signal: -60, Utilisation: wlan.Known[wlan.Share](0.7)},
			}
			if c.sameSSID {
				r.sameSSID = []wlan.MAC{r.foreign[0].BSSID, r.foreign[1].BSSID}
			}
			r.run(time.Hour).wantChannels(c.want)
			s := r.boxes[0].Status(r.now)
			if len(s.Neighbours) != 3 || len(s.Clients) != 4 || s.Options[0].Foreign == 0 {
				t.Fatalf("status has neighbours %+v, %d clients and options %+v", s.Neighbours, len(s.Clients), s.Options)
			}
			for _, n := range s.Neighbours {
				if !n.Foreign {
					t.Errorf("status takes %v for a peer", n.Radio)
				}
			}
		})
	}
}
