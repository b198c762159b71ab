// Package roster remembers the APs that have been in the mesh, to tell which are missing.
package roster

import (
	"net/netip"
	"slices"
	"strings"
	"time"

	"airfair/internal/mesh"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

const (
	// kept is how long an AP counts as missing.
	kept = 7 * 24 * time.Hour
	// maxAPs bounds a roster. The one that has been missing longest gives way.
	maxAPs = 256
)

// A Roster is the APs that one box has met. Its zero value is empty.
type Roster struct{ aps []ap }

type ap struct {
	// Radios are the last that it had.
	mesh.Peer
	seen    time.Time
	missing bool
}

// is reports whether p is the same AP. Its address may come from DHCP, and its name
// need be neither lasting nor unique.
func (a ap) is(p mesh.Peer) bool {
	return a.Address == p.Address || slices.ContainsFunc(p.Radios, func(r wlan.MAC) bool { return slices.Contains(a.Radios, r) })
}

// Update takes the live peers. One that has never had a radio is no AP: it may be
// an operator's tool.
func (r *Roster) Update(now time.Time, live []mesh.Peer) {
	var present []ap
	for _, p := range live {
		if i := slices.IndexFunc(r.aps, func(a ap) bool { return a.is(p) }); i >= 0 && len(p.Radios) == 0 {
			p.Radios = r.aps[i].Radios
		}
		if len(p.Radios) > 0 {
			r.aps = slices.DeleteFunc(r.aps, func(a ap) bool { return a.is(p) })
			present = append(present, ap{Peer: p, seen: now})
		}
	}
	r.aps = slices.DeleteFunc(r.aps, func(a ap) bool { return now.Sub(a.seen) > kept })
	for i := range r.aps {
		r.aps[i].missing = true
	}
	r.aps = append(r.aps, present...)
	r.aps = slices.Delete(r.aps, 0, max(0, len(r.aps)-maxAPs))
}

// Has reports whether an AP is known at an address.
func (r *Roster) Has(addr netip.AddrPort) bool {
	return slices.ContainsFunc(r.aps, func(a ap) bool { return a.Address == addr })
}

// Missing returns those that have gone, the earliest first. It is never nil.
func (r *Roster) Missing(now time.Time) []status.Missing {
	gone := []status.Missing{}
	for _, a := range r.aps {
		if a.missing {
			gone = append(gone, status.Missing{Name: a.Name, Address: a.Address.String(), For: now.Sub(a.seen)})
		}
	}
	return gone
}

// Forget drops the missing APs that have a name or an address, and returns their addresses.
func (r *Roster) Forget(which string) (addresses []string) {
	r.aps = slices.DeleteFunc(r.aps, func(a ap) bool {
		drop := a.missing && (strings.EqualFold(a.Name, which) || a.Address.String() == which || a.Address.Addr().String() == which)
		if drop {
			addresses = append(addresses, a.Address.String())
		}
		return drop
	})
	return addresses
}
