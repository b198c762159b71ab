package agent

import (
	"slices"
	"testing"
	"time"

	"airfair/wlan"
)

// realScans counts the requests that let the driver pause the radio.
func (b *box) realScans() int {
	return len(slices.DeleteFunc(actionsOf[Scan](b), func(s Scan) bool { return s.Stay }))
}

func TestRadioThatCannotMoveNeverScans(t *testing.T) {
	for name, c := range map[string]struct {
		adjust func(*Config)
		radio  func(*Radio)
	}{
		"pinned and observing": {adjust: func(c *Config) { c.Pinned, c.Mode = true, Observe }},
		"one channel allowed":  {adjust: func(c *Config) { c.Channels = []int{1} }},
		"with an uplink":       {radio: func(r *Radio) { r.Fixed = "uplink" }},
	} {
		r := newRig(t, c.adjust, 1, 1)
		if c.radio != nil {
			r.set(0, c.radio)
		}
		b := r.run(time.Hour).boxes[0]
		if s := b.Status(r.now); b.realScans() > 0 || s.NoScan == "" || len(s.Neighbours) != 1 {
			t.Errorf("%s: %d scans, since %q; neighbours %v", name, b.realScans(), s.NoScan, s.Neighbours)
		}
	}
}

func TestRadiosThatDoNotScanStillSpreadOut(t *testing.T) {
	for _, policy := range Policies() {
		r := newRig(t, func(c *Config) { c.NoScans, c.Policy = true, policy.Name }, 1, 1, 1)
		for _, b := range r.run(time.Hour).boxes {
			if b.realScans() > 0 {
				t.Errorf("%s scanned under %s", b.cfg.Name, policy.Name)
			}
		}
	}
	for name, prepare := range map[string]func(*rig, int){
		"on a radar channel": func(r *rig, n int) { r.set(n, func(r *Radio) { r.NoScan = "radar" }) },
		"with failing scans": func(r *rig, n int) { r.boxes[n].awayErr = "busy" },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, nil, 1, 1, 1)
			for n, b := range r.boxes {
				b.legacy = true
				prepare(r, n)
			}
			r.run(time.Hour).wantChannels(1, 6, 11)
			for _, b := range r.run(48 * time.Hour).boxes {
				if n := len(actionsOf[Switch](b)); n > 1 {
					t.Errorf("%s switched %d times", b.cfg.Name, n)
				}
			}
		})
	}
}

func TestRadioThatDoesNotScanLearnsFromPeersAndClients(t *testing.T) {
	busy := wlan.Known[wlan.Share](0.7)
	for _, witness := range []string{"peer", "client"} {
		for _, free := range []int{6, 11} {
			r := newRig(t, nil, 1)
			if witness == "peer" { // it has no clients, so it does not mind where it is
				r = newRig(t, nil, 1, 0)
				r.boxes[0].legacy = true
			}
			r.set(0, func(r *Radio) { r.NoScan = "radar" })
			r.foreign = []Sighting{{wlan.MAC{4, 1}, twoGHz(1), -50, busy}, {wlan.MAC{4, 2}, twoGHz(1), -50, busy}, {wlan.MAC{4, 3}, twoGHz(17 - free), -50, busy}}
			b := r.run(2 * time.Hour).boxes[0]
			if got := actionsOf[Switch](b); b.realScans() > 0 || !slices.Equal(got, []Switch{{twoGHz(free)}}) {
				t.Errorf("with a %s for a witness and channel %d free: %d scans, switches %v", witness, free, b.realScans(), got)
			}
		}
	}
}

func TestRadioThatDoesNotScanDoesNotTourTheChannels(t *testing.T) {
	r := newRig(t, func(c *Config) { c.NoScans = true }, 3)
	r.boxes[0].legacy = true
	for i, number := range []int{1, 6, 11} {
		r.foreign = append(r.foreign, Sighting{wlan.MAC{4, byte(i)}, twoGHz(number), -50, wlan.Known[wlan.Share](0.15)})
	}
	if got := actionsOf[Switch](r.run(6 * time.Hour).boxes[0]); len(got) > 0 {
		t.Errorf("it switched %v", got)
	}
}

func TestRadiosThatCannotHearEachOtherStillShareTheLock(t *testing.T) {
	r := newRig(t, func(c *Config) { c.NoScans = true }, 0, 0)
	r.set(1, func(r *Radio) { r.Channel = twoGHz(11) })
	r.run(10 * time.Minute)
	if b := r.boxes[0]; !slices.Contains(b.report().Neighbours, r.boxes[1].id) || len(actionsOf[SetNeighbours](b)) > 0 {
		t.Errorf("it locks %v, and offers its clients %v", b.report().Neighbours, actionsOf[SetNeighbours](b))
	}
}

func TestScansGiveWayToTraffic(t *testing.T) {
	away := func(clients int) int {
		r := newRig(t, nil, clients).run(time.Hour)
		r.boxes[0].actions = nil
		return len(slices.DeleteFunc(actionsOf[Scan](r.run(time.Hour).boxes[0]), func(s Scan) bool { return s.Frequency == 2412 }))
	}
	if idle, busy := away(0), away(1); busy == 0 || busy > idle/2 {
		t.Errorf("in an hour it left the channel %d times while idle, and %d while busy", idle, busy)
	}
}
