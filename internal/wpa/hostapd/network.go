package hostapd

import (
	"context"
	"encoding/hex"
	"fmt"
	"strings"

	"airfair/beacon"
	"airfair/wlan"
)

// SetVendorElements replaces all that vendor_elements adds to the BSS's frames.
// Beacons follow at [Socket.UpdateBeacon].
func (s Socket) SetVendorElements(ctx context.Context, e beacon.Elements) error {
	_, err := s.request(ctx, "SET vendor_elements "+hex.EncodeToString(e))
	return err
}

// UpdateBeacon hands the driver a new beacon. Call it only for a BSS that is on
// the air, as it would start one that is not. It fails during a channel switch.
func (s Socket) UpdateBeacon(ctx context.Context) error {
	_, err := s.request(ctx, "UPDATE_BEACON")
	return err
}

// A Neighbour is an entry in the list from which a BSS answers 802.11k requests.
type Neighbour struct {
	BSSID wlan.MAC
	SSID  string
	// Report is the body of the element, as raw bytes.
	Report string
}

// Neighbours returns the BSS's list in the order that clients get it, as far as it fits in a reply.
func (s Socket) Neighbours(ctx context.Context) ([]Neighbour, error) {
	reply, err := s.request(ctx, "SHOW_NEIGHBOR")
	return parseNeighbours(reply), err
}

func parseNeighbours(reply string) (all []Neighbour) {
	for line := range strings.Lines(reply) {
		address, _, _ := strings.Cut(line, " ")
		if bssid, err := wlan.ParseMAC(address); err == nil {
			all = append(all, Neighbour{BSSID: bssid, SSID: string(hexField(line, "ssid")), Report: string(hexField(line, "nr"))})
		}
	}
	return all
}

// SetNeighbour adds an entry at the head of the list, or replaces in its place the one
// with its BSSID and SSID.
func (s Socket) SetNeighbour(ctx context.Context, n Neighbour) error {
	_, err := s.request(ctx, fmt.Sprintf("SET_NEIGHBOR %v ssid=%x nr=%x", n.BSSID, n.SSID, n.Report))
	return err
}

// RemoveNeighbour removes the entry with n's BSSID and SSID.
func (s Socket) RemoveNeighbour(ctx context.Context, n Neighbour) error {
	_, err := s.request(ctx, fmt.Sprintf("REMOVE_NEIGHBOR %v ssid=%x", n.BSSID, n.SSID))
	return err
}

// field returns the value of the word key=value in text, or "".
func field(text, key string) string {
	for word := range strings.FieldsSeq(text) {
		if value, ok := strings.CutPrefix(word, key+"="); ok {
			return value
		}
	}
	return ""
}

// hexField returns a field's bytes, as far as they are well formed.
func hexField(text, key string) []byte {
	b, _ := hex.DecodeString(field(text, key))
	return b
}
