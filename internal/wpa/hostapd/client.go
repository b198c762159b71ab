package hostapd

import (
	"context"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"

	"airfair/beacon"
	"airfair/internal/wpa/ctrlsock"
	"airfair/wlan"
)

// Claims is what a client said of itself when it associated.
type Claims struct {
	// Transitions is 802.11v BSS transition, and Reports is 802.11k measurement.
	Transitions, Reports bool
	// Bridges says that it sends four-address frames (WDS), for a network behind it.
	Bridges bool
	// PHY has the newest standard that it shares with the BSS, and all its streams. It is the
	// zero value for a client from before 802.11n.
	PHY wlan.PHY
}

// Claims returns a client's claims. A basic build answers [ctrlsock.ErrUnknown], and a
// BSS that does not have the client [ctrlsock.ErrFailed].
func (s Socket) Claims(ctx context.Context, client wlan.MAC) (Claims, error) {
	reply, err := s.request(ctx, "STA "+client.String())
	if err != nil {
		return Claims{}, err
	}
	capability, err := strconv.ParseUint(field(reply, "capability"), 0, 16)
	if err != nil { // a build without the MIB may answer with nothing
		return Claims{}, fmt.Errorf("%s: STA: %w", s, ctrlsock.ErrUnknown)
	}
	// IEEE 802.11-2020: bit 19 in 9.4.2.26, and bit 12 in 9.4.1.4.
	extended := hexField(reply, "ext_capab")
	return Claims{
		Transitions: len(extended) > 2 && extended[2]&0x08 != 0, Reports: capability&0x1000 != 0,
		Bridges: strings.Contains(field(reply, "flags"), "[WDS]"), PHY: claimedPHY(reply),
	}, nil
}

// claimedPHY reads the answer to STA. On 6 GHz that does not tell the streams.
func claimedPHY(reply string) (p wlan.PHY) {
	has := func(flag string) bool { return strings.Contains(field(reply, "flags"), "["+flag+"]") }
	p.Standard = Modes{HT: has("HT"), VHT: has("VHT"), HE: has("HE"), EHT: has("EHT")}.Standard()
	// IEEE 802.11-2020, 9.4.2.55.4: a byte for each of four streams.
	for rates := hexField(reply, "ht_mcs_bitmask"); p.Streams < min(len(rates), 4) && rates[p.Streams] != 0; {
		p.Streams++
	}
	return p
}

// Poll sends a client an empty frame. If that is acknowledged, [ClientAnswered] follows.
func (s Socket) Poll(ctx context.Context, client wlan.MAC) error {
	_, err := s.request(ctx, "POLL_STA "+client.String())
	return err
}

// RequestTransition sends an 802.11v request, in a build that [Socket.HasTransitions].
func (s Socket) RequestTransition(ctx context.Context, client wlan.MAC, r beacon.TransitionRequest) error {
	// hostapd takes the element apart: information, class, channel, PHY, subelements.
	n := r.Target.Bytes()
	_, err := s.request(ctx, fmt.Sprintf("BSS_TM_REQ %v pref=1 abridged=1 valid_int=%d dialog_token=%d neighbor=%v,%d,%d,%d,%d,%x", //nolint:misspell // hostapd's spelling
		client, r.Validity, r.Token, r.Target.BSSID, binary.LittleEndian.Uint32(n[6:]), n[10], n[11], n[12], n[13:]))
	return err
}

// RequestReport sends an 802.11k beacon request, and returns the token that the
// reports will carry. It is [ctrlsock.ErrFailed] if the client lacks the mode.
func (s Socket) RequestReport(ctx context.Context, client wlan.MAC, r beacon.Request) (token uint8, err error) {
	reply, err := s.request(ctx, fmt.Sprintf("REQ_BEACON %v %x", client, r.Bytes()))
	if err != nil {
		return 0, err
	}
	n, err := strconv.ParseUint(strings.TrimSpace(reply), 10, 8)
	if err != nil {
		return 0, fmt.Errorf("%s: REQ_BEACON: %w", s, err)
	}
	return uint8(n), nil
}

// A Report is one element of a client's answer to [Socket.RequestReport].
type Report struct {
	Client wlan.MAC
	Token  uint8
	// Refused says that the client would not or could not measure.
	Refused bool
	// Body is for [beacon.ParseReport]. It is empty if the client heard nothing.
	Body []byte
}

// ParseReport reads the event that carries a report.
func ParseReport(e ctrlsock.Event) (Report, bool) {
	if e.Name != "BEACON-RESP-RX" {
		return Report{}, false
	}
	words := strings.Fields(e.Args)
	if len(words) == 3 { // an empty body
		words = append(words, "")
	}
	if len(words) < 4 {
		return Report{}, false
	}
	client, errClient := wlan.ParseMAC(words[0])
	token, errToken := strconv.ParseUint(words[1], 10, 8)
	mode, errMode := strconv.ParseUint(words[2], 16, 8)
	body, errBody := hex.DecodeString(words[3])
	const lateIncapableOrRefused = 0x07 // IEEE 802.11-2020, 9.4.2.21.1
	return Report{Client: client, Token: uint8(token), Refused: mode&lateIncapableOrRefused != 0, Body: body},
		errClient == nil && errToken == nil && errMode == nil && errBody == nil
}

// ClientOf returns the client that an event such as [ClientJoined] is about.
func ClientOf(e ctrlsock.Event) (wlan.MAC, bool) {
	address, _, _ := strings.Cut(e.Args, " ")
	client, err := wlan.ParseMAC(address)
	return client, err == nil
}
