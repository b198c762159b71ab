package beacon

import (
	"bytes"
	"encoding/binary"

	"airfair/wlan"
)

// A Neighbour is a BSS that a client could join, as a Neighbour Report element
// describes it (IEEE 802.11-2020, 9.4.2.36).
type Neighbour struct {
	BSSID   wlan.MAC
	Channel wlan.Channel
	// Preference ranks a candidate for a transition, 255 first. 0 leaves it out.
	Preference uint8
	// Ours adds a vendor subelement that tells airfair's entries from others'.
	Ours bool
}

const (
	neighbourFixed = 13
	subPreference  = 3
	neighbourMark  = identifier + "\x02"
)

// Bytes returns the body of the element. It names the primary channel alone.
func (n Neighbour) Bytes() []byte {
	const reachable, sameSecurity = 0x03, 0x04
	b := binary.LittleEndian.AppendUint32(n.BSSID[:], reachable|sameSecurity)
	// The type of PHY is only a hint: HT, VHT and HE are usual on the three bands.
	phy := map[wlan.Band]byte{wlan.Band2GHz: 7, wlan.Band5GHz: 9, wlan.Band6GHz: 14}[n.Channel.Band]
	b = append(b, operatingClass(n.Channel), byte(n.Channel.Number), phy)
	if n.Preference > 0 {
		b = append(b, subPreference, 1, n.Preference)
	}
	if n.Ours {
		b = append(append(b, idVendor, byte(len(neighbourMark))), neighbourMark...)
	}
	return b
}

// ParseNeighbour reads the body of a Neighbour Report element.
func ParseNeighbour(b []byte) (Neighbour, bool) {
	if len(b) < neighbourFixed {
		return Neighbour{}, false
	}
	channel, ok := classChannel(b[10], b[11])
	n := Neighbour{BSSID: wlan.MAC(b[:6]), Channel: channel}
	for id, body := range Elements(b[neighbourFixed:]).All() {
		if id == subPreference && len(body) == 1 {
			n.Preference = body[0]
		}
		n.Ours = n.Ours || id == idVendor && bytes.HasPrefix(body, []byte(neighbourMark))
	}
	return n, ok
}

// The action frames of BSS transition management (IEEE 802.11-2020, 9.6.13).
const (
	categoryWNM              = 10
	actionTransitionRequest  = 7
	actionTransitionResponse = 8
)

// A TransitionRequest invites a client to move to one BSS. It has no way to
// carry a disassociation timer, so a client that declines stays connected.
type TransitionRequest struct {
	// Token comes back in the response. It must not be 0.
	Token uint8
	// Validity is how long the invitation holds, in beacon intervals.
	Validity uint8
	Target   Neighbour
}

// Bytes returns the body of the action frame (9.6.13.9).
func (r TransitionRequest) Bytes() []byte {
	const candidateList, abridged = 0x01, 0x02
	target := r.Target.Bytes()
	return append([]byte{
		categoryWNM, actionTransitionRequest, r.Token, candidateList | abridged, 0, 0, r.Validity, idNeighbour, byte(len(target)),
	}, target...)
}

// A TransitionResponse is what a client says it will do, which is not always
// what it does.
type TransitionResponse struct {
	Token uint8
	// Status is 0 if the client accepts, and else its reason (table 9-428).
	Status uint8
	// Target is where it means to go, if it accepts and says so.
	Target wlan.MAC
}

// ParseTransitionResponse reads the body of an action frame (9.6.13.10).
func ParseTransitionResponse(b []byte) (TransitionResponse, bool) {
	const fixed = 5
	if len(b) < fixed || b[0] != categoryWNM || b[1] != actionTransitionResponse {
		return TransitionResponse{}, false
	}
	r := TransitionResponse{Token: b[2], Status: b[3]}
	if r.Status == 0 && len(b) >= fixed+len(r.Target) {
		r.Target = wlan.MAC(b[fixed:])
	}
	return r, true
}
