package agent

import (
	"testing"
	"time"

	"airfair/agent/internal/smooth"
	"airfair/agent/internal/view"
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
		{"ours and starved", true, 0.1, 11},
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

func TestAPlanSparesTheLargerCrowd(t *testing.T) {
	for _, c := range []struct {
		name        string
		one, eleven wlan.Maybe[int]
		want        int
	}{
		{"few on 1", wlan.Known(2), wlan.Known(30), 1},
		{"few on 11", wlan.Known(30), wlan.Known(2), 11},
		{"nobody on 11", wlan.Known(4), wlan.Known(0), 11},
		{"a cell like ours against a crowd", wlan.Known(30), wlan.Maybe[int]{}, 11},
		{"an absurd count", wlan.Known(65535), wlan.Known(2), 11},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := amongAgentless(t, c.one, c.eleven)
			r.run(time.Hour).wantChannels(c.want)
			r.checkReport(r.boxes[0])
		})
	}
}

func TestASettledRadioMakesWayForANewCrowd(t *testing.T) {
	r := amongAgentless(t, wlan.Known(4), wlan.Known(6))
	r.run(3 * time.Hour).wantChannels(1)
	r.stations[r.foreign[0].BSSID] = 12
	r.run(30 * time.Minute).wantChannels(11)
}

func TestAnIdleAPStaysIdleWhileAPeerSendsBesideIt(t *testing.T) {
	r := newRig(t, observing, 1, 1)
	r.set(1, func(radio *Radio) { radio.Channel = twoGHz(11) })
	r.foreign = []Sighting{{BSSID: wlan.MAC{4, 1}, Channel: twoGHz(6), Signal: -60}}
	r.sameSSID = []wlan.MAC{r.foreign[0].BSSID}
	for _, step := range []struct {
		name    string
		peer    int
		busy    wlan.Share
		serving bool
	}{
		{"before any survey could tell", 6, 0.9, true},
		{"on an empty channel", 11, 0.02, false},
		{"with the peer back", 6, 0.9, false},
		{"at work", 11, 0.9, true},
	} {
		r.set(1, func(radio *Radio) { radio.Channel = twoGHz(step.peer) })
		r.run(20 * time.Minute)
		for _, b := range r.boxes {
			for i := 0; i < smooth.Window && b.radio.Channel.Number != 6; i++ {
				b.survey(twoGHz(6), step.busy)
			}
		}
		v := r.run(2 * time.Minute).boxes[0].coordinator.View(view.Scope{})
		if got := !v.Network().Radios[v.Index(r.sameSSID[0])].Foreign; got != step.serving {
			t.Errorf("%s: it counts as serving clients: %v", step.name, got)
		}
	}
}

// amongAgentless starts a radio with four clients beside three busy APs of its site
// that run no agent. The one on channel 6 has a crowd.
func amongAgentless(t *testing.T, one, eleven wlan.Maybe[int]) *rig {
	r := newRig(t, nil, 4)
	r.stations = map[wlan.MAC]int{}
	for k, stations := range []wlan.Maybe[int]{one, wlan.Known(40), eleven} {
		bssid := wlan.MAC{4, byte(k)}
		r.sameSSID = append(r.sameSSID, bssid)
		r.foreign = append(r.foreign, Sighting{BSSID: bssid, Channel: twoGHz(1 + 5*k), Signal: -60, Utilisation: wlan.Known[wlan.Share](0.4)})
		if count, ok := stations.Get(); ok {
			r.stations[bssid] = count
		}
	}
	return r
}
