package agent

import (
	"testing"

	"airfair/gibbs"
	"airfair/wlan"
)

// Kauffmann et al., section IV-E.
func TestSamplerNoticesRadiosComingAndGoing(t *testing.T) {
	var s sampler
	for _, step := range []struct {
		what    string
		signals []wlan.DBm // of radios 1, 2 …
		want    bool
	}{
		{"the first neighbour", []wlan.DBm{-60}, true},
		{"the same, a little louder", []wlan.DBm{-57}, false},
		{"a faint network", []wlan.DBm{-60, -88}, false},
		{"it comes into range", []wlan.DBm{-60, -80}, true},
		{"it fades", []wlan.DBm{-60, -85}, false},
		{"it has gone", []wlan.DBm{-60}, true},
	} {
		v := &view{net: gibbs.Network{Radios: make([]gibbs.Radio, 1)}, radios: make([]viewRadio, 1)}
		for k, signal := range step.signals {
			v.radios = append(v.radios, viewRadio{id: wlan.MAC{2, byte(k)}})
			v.net.Radios[0].Hears = append(v.net.Radios[0].Hears, gibbs.Signal{Radio: k + 1, Power: signal})
		}
		if got := s.look(v); got != step.want {
			t.Errorf("%s: changed is %v", step.what, got)
		}
	}
}
