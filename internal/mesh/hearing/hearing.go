// Package hearing is the form in which a station's report travels to its AP.
package hearing

import (
	"errors"
	"fmt"

	"github.com/fxamacker/cbor/v2"

	"airfair/agent"
	"airfair/wlan"
)

// maxHeard keeps a report within one datagram.
const maxHeard = 24

// A report is in CBOR. A reader skips the fields that it does not know.
type report struct {
	Client wlan.MAC    `cbor:"1,keyasint"`
	Weight wlan.Weight `cbor:"2,keyasint,omitempty"`
	Heard  []sighting  `cbor:"3,keyasint,omitempty"`
}

type sighting struct {
	BSSID   wlan.MAC     `cbor:"1,keyasint"`
	Channel wlan.Channel `cbor:"2,keyasint"`
	Signal  int8         `cbor:"3,keyasint"` // dBm
}

// Encode returns a report with as many of its first sightings as fit.
func Encode(r agent.StationReport) []byte {
	out := report{Client: r.Client, Weight: r.Weight}
	for _, s := range r.Heard[:min(len(r.Heard), maxHeard)] {
		out.Heard = append(out.Heard, sighting{s.BSSID, s.Channel, int8(s.Signal)})
	}
	b, _ := cbor.Marshal(out) // Every type in a report has an encoding.
	return b
}

// Decode reads a report from a stranger.
func Decode(b []byte) (agent.StationReport, error) {
	var in report
	if err := cbor.Unmarshal(b, &in); err != nil {
		return agent.StationReport{}, fmt.Errorf("station report: %w", err)
	}
	if possible := in.Weight >= 0 && in.Weight <= agent.MaxWeight && len(in.Heard) <= maxHeard; !possible {
		return agent.StationReport{}, errors.New("station report: out of range")
	}
	r := agent.StationReport{Client: in.Client, Weight: in.Weight}
	for _, s := range in.Heard {
		if s.Channel.Valid() {
			r.Heard = append(r.Heard, agent.Sighting{BSSID: s.BSSID, Channel: s.Channel, Signal: wlan.DBm(s.Signal)})
		}
	}
	return r, nil
}
