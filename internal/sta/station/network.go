package station

import (
	"bytes"
	"encoding/binary"
	"slices"

	"airfair/agent"
	"airfair/beacon"
	"airfair/nl80211"
	"airfair/wlan"
)

// idRSN is an element's ID (IEEE 802.11-2020, table 9-92).
const idRSN = 48

// oweSuite is the key management that encrypts without authenticating (RFC 8110).
const oweSuite = "\x00\x0f\xac\x12"

// A network is what two BSSes must share for a station to move between them.
type network struct {
	ssid string
	// security is the RSN element's ciphers and key management, and its bits for
	// management frame protection (9.4.2.24).
	security string
	// authenticates says that an AP has to prove that it belongs to the network.
	authenticates bool
}

// networkOf reads the first of each element, as wpa_supplicant does.
func networkOf(e beacon.Elements) network {
	n := network{ssid: e.SSID()}
	for id, body := range e.All() {
		if id == idRSN {
			n.security, n.authenticates = parseRSN(body)
			break
		}
	}
	return n
}

func parseRSN(body []byte) (security string, authenticates bool) {
	end := 6 // version and group cipher
	var suites []byte
	for range 2 { // pairwise ciphers, then key management
		if len(body) < end+2 {
			return string(body), false
		}
		start := end + 2
		if end = start + 4*int(binary.LittleEndian.Uint16(body[end:])); len(body) < end {
			return string(body), false
		}
		suites = body[start:end]
	}
	var protection byte
	if len(body) > end {
		protection = body[end] & 0xc0
	}
	return string(slices.Concat(body[:end], []byte{protection})), len(suites) > 0 && !bytes.Contains(suites, []byte(oweSuite))
}

// key returns the network for [agent.Associated]. It is never empty.
func (n network) key() string { return string([]byte{byte(len(n.ssid))}) + n.ssid + n.security }

// beacons turns a scan into what the agent reads.
func beacons(found []nl80211.BSS) []agent.Beacon {
	var all []agent.Beacon
	for _, bss := range found {
		signal, measured := bss.Signal.Get()
		channel, tuned := bss.Elements.Channel(bss.Frequency)
		if !measured || !tuned {
			continue
		}
		b := agent.Beacon{Sighting: agent.Sighting{BSSID: bss.BSSID, Channel: channel, Signal: signal}, Network: networkOf(bss.Elements).key()}
		if load, ok := bss.Elements.Load(); ok {
			b.Utilisation = wlan.Known(load.Utilisation)
		}
		if summary, ok := bss.Elements.Summary(); ok {
			b.Summary = &summary
		}
		all = append(all, b)
	}
	return all
}
