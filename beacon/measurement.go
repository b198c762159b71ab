package beacon

import (
	"encoding/binary"
	"math"
	"time"

	"airfair/wlan"
)

// timeUnit is the TU of 802.11.
const timeUnit = 1024 * time.Microsecond

// A Request asks a client which networks it hears on one channel
// (IEEE 802.11-2020, 9.4.2.20.7).
type Request struct {
	Channel wlan.Channel
	// Passive makes the client wait for beacons instead of sending a probe.
	Passive  bool
	Duration time.Duration
}

// Bytes returns the Measurement Request field. Its duration is never zero,
// which some clients refuse.
func (r Request) Bytes() []byte {
	const subDetail, subRequest, requestedElements = 2, 10, 1
	b := []byte{operatingClass(r.Channel), byte(r.Channel.Number), 0, 0} // no random delay
	b = binary.LittleEndian.AppendUint16(b, uint16(min(max(r.Duration/timeUnit, 1), math.MaxUint16)))
	mode := byte(1)
	if r.Passive {
		mode = 0
	}
	b = append(b, mode, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff) // any BSSID
	return append(b, subDetail, 1, requestedElements, subRequest, 3, idBSSLoad, idHTOperation, idVHTOperation)
}

// A Report is one network that a client heard (IEEE 802.11-2020, 9.4.2.21.7).
type Report struct {
	BSSID   wlan.MAC
	Channel wlan.Channel
	Signal  wlan.DBm
	// Elements holds those that the client passed on, if any.
	Elements Elements
}

// ParseReport reads a Measurement Report field. Asked is the channel of the
// request, which stands in where a client names the centre of a wide block. A
// report without a BSSID or a signal is none.
func ParseReport(b []byte, asked wlan.Channel) (Report, bool) {
	const fixed, maxRCPI, subBody, subFragment, beaconFixed = 26, 220, 1, 2, 12
	if len(b) < fixed {
		return Report{}, false
	}
	rcpi := b[13]
	r := Report{BSSID: wlan.MAC(b[15:21]), Signal: wlan.DBm(rcpi)/2 - 110}
	if group := r.BSSID[0]&1 != 0; group || r.BSSID.IsZero() || rcpi == 0 || rcpi > maxRCPI {
		return Report{}, false
	}
	sub := Elements(b[fixed:])
	body, fragment := sub.find(subBody), sub.find(subFragment)
	if len(fragment) == 2 && fragment[1]&0x7f != 0 { // only the first has a beacon's fixed fields
		r.Elements = body
	} else if len(body) > beaconFixed {
		r.Elements = body[beaconFixed:]
	}

	var ok bool
	if r.Channel, ok = classChannel(b[0], b[1]); !ok {
		r.Channel = asked
	}
	described, ok := r.Elements.Channel(r.Channel.Primary())
	if described.Width >= r.Channel.Width {
		r.Channel = described
	}
	return r, ok && r.Channel.Valid()
}
