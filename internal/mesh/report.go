package mesh

import (
	"errors"
	"fmt"

	"github.com/fxamacker/cbor/v2"

	"airfair/agent"
	"airfair/wlan"
)

// maxHeard keeps a report within one datagram.
const maxHeard = 24

// A stationReport is the form in which a station's report travels to its AP, in CBOR.
// A reader skips the fields that it does not know.
type stationReport struct {
	Client wlan.MAC    `cbor:"1,keyasint"`
	Weight wlan.Weight `cbor:"2,keyasint,omitempty"`
	Heard  []heardAP   `cbor:"3,keyasint,omitempty"`
}

type heardAP struct {
	BSSID   wlan.MAC     `cbor:"1,keyasint"`
	Channel wlan.Channel `cbor:"2,keyasint"`
	Signal  int8         `cbor:"3,keyasint"` // dBm
}

// EncodeReport returns a report with as many of its first sightings as fit.
func EncodeReport(r agent.StationReport) []byte {
	out := stationReport{Client: r.Client, Weight: r.Weight}
	for _, s := range r.Heard[:min(len(r.Heard), maxHeard)] {
		out.Heard = append(out.Heard, heardAP{s.BSSID, s.Channel, int8(s.Signal)})
	}
	b, _ := cbor.Marshal(out) // Every type in a report has an encoding.
	return b
}

// DecodeReport reads a report from a stranger.
func DecodeReport(b []byte) (agent.StationReport, error) {
	var in stationReport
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
