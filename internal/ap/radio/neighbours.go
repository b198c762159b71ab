package radio

import (
	"cmp"
	"context"
	"slices"

	"airfair/agent"
	"airfair/beacon"
	"airfair/internal/wpa/hostapd"
)

func (r *Radio) listNeighbours(ctx context.Context, v *view, candidates []agent.Candidate) error {
	s := &r.settings
	if s.listed && slices.Equal(candidates, s.candidates) {
		return nil
	}
	var failed error
	for _, ifi := range v.own {
		if slices.Contains(r.equipment().listing, ifi.Name) {
			failed = cmp.Or(failed, updateList(ctx, r.box.socket(socketOf(ifi)), v.ssidOf(ifi), candidates))
		}
	}
	s.listed, s.candidates = failed == nil, candidates
	return failed
}

// updateList brings our entries in one BSS's list in line with the candidates of
// its SSID, and in their order: some clients read only the first six. An entry of
// somebody else's stays as it is, even for the same BSS.
func updateList(ctx context.Context, socket hostapd.Socket, ssid string, candidates []agent.Candidate) error {
	present, err := socket.Neighbours(ctx)
	if err != nil {
		return err
	}
	var ours, theirs, wanted []hostapd.Neighbour
	for _, n := range present {
		if entry, _ := beacon.ParseNeighbour([]byte(n.Report)); entry.Ours {
			ours = append(ours, n)
		} else {
			theirs = append(theirs, n)
		}
	}
	same := func(m, n hostapd.Neighbour) bool { return m.BSSID == n.BSSID && m.SSID == n.SSID }
	for _, c := range candidates {
		n := hostapd.Neighbour{BSSID: c.BSSID, SSID: c.SSID, Report: string(beacon.Neighbour{BSSID: c.BSSID, Channel: c.Channel, Ours: true}.Bytes())}
		if c.SSID == ssid && ssid != "" && !slices.ContainsFunc(theirs, func(m hostapd.Neighbour) bool { return same(m, n) }) {
			wanted = append(wanted, n)
		}
	}
	// hostapd adds at the head, so only entries that are in order at the tail can stay.
	var kept []hostapd.Neighbour
	for _, n := range slices.Backward(ours) {
		if next := len(wanted) - 1 - len(kept); next >= 0 && same(n, wanted[next]) {
			kept = append(kept, n)
		} else {
			err = cmp.Or(err, socket.RemoveNeighbour(ctx, n))
		}
	}
	for _, n := range slices.Backward(wanted) {
		if !slices.Contains(kept, n) {
			err = cmp.Or(err, socket.SetNeighbour(ctx, n))
		}
	}
	return err
}
