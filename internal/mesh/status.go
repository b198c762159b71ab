package mesh

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"airfair/internal/operate/config"
	"airfair/internal/operate/health"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

// A Peer is another live box.
type Peer struct {
	// Name is safe to print. If boxes share one, their addresses are added.
	Name    string         `json:"name"`
	Address netip.AddrPort `json:"address"`
	Radios  []wlan.MAC     `json:"radios"`
}

const (
	// rejectionShown is how long refused traffic counts as a fault.
	rejectionShown = 5 * time.Minute
	// ghostTime is longer than a killed agent stays among the live ones.
	ghostTime = 2 * time.Minute
)

// traffic holds the counters.
type traffic struct {
	sent, dropped, reports atomic.Uint64

	mu       sync.Mutex
	rejected status.Rejected
	last     error
	lastFrom netip.Addr
	lastAt   time.Time
}

func (t *traffic) reject(cause error, from netip.Addr) {
	t.mu.Lock()
	defer t.mu.Unlock()
	switch {
	case errors.Is(cause, errStale):
		t.rejected.Stale++
		return
	case errors.Is(cause, errBusy):
		t.rejected.Busy++
		return
	case errors.Is(cause, errWrongKey):
		t.rejected.WrongKey++
	case errors.Is(cause, errStationKey):
		t.rejected.StationKey++
	case errors.Is(cause, errNoKey):
		t.rejected.NoKey++
	case errors.Is(cause, errReplay):
		t.rejected.Replay++
	case errors.Is(cause, errVersion):
		t.rejected.Version++
	case errors.Is(cause, errMalformed):
		t.rejected.Malformed++
		cause = errors.New("malformed")
	default: // a caller that said nothing
		return
	}
	t.last, t.lastFrom, t.lastAt = cause, from, time.Now()
}

// Malformed counts a delivery that its radio could not decode.
func (p *Port) Malformed() { p.mesh.traffic.reject(errMalformed, netip.Addr{}) }

// Status returns the address and the counters.
func (m *Mesh) Status() status.Mesh {
	s := status.Mesh{SentBytes: m.traffic.sent.Load(), Dropped: m.traffic.dropped.Load(), Reports: m.traffic.reports.Load()}
	for _, p := range m.pools() {
		s.Stations += max(0, p.list.NumMembers()-1)
	}
	for _, k := range m.opts.Load().Keys {
		s.Keys = append(s.Keys, k.Fingerprint())
	}
	m.mu.Lock()
	s.Address, s.Search = m.listening, m.search
	m.mu.Unlock()
	m.traffic.mu.Lock()
	defer m.traffic.mu.Unlock()
	s.Rejected = m.traffic.rejected
	return s
}

// Peers returns the other live boxes, by address. It is never nil. A box that
// has just restarted counts once.
func (m *Mesh) Peers() []Peer {
	m.mu.Lock()
	self := netip.AddrPortFrom(m.listening.Addr().WithZone(""), m.listening.Port())
	m.mu.Unlock()
	t := m.table
	t.mu.Lock()
	defer t.mu.Unlock()
	byAddr := map[netip.AddrPort]Peer{}
	for _, b := range t.boxes {
		if !b.live || b.addr == self {
			continue
		}
		p := Peer{Name: b.name, Address: b.addr, Radios: []wlan.MAC{}}
		for radio := range b.records {
			if t.current[radio].Owner == b.id {
				p.Radios = append(p.Radios, radio)
			}
		}
		if len(p.Radios) >= len(byAddr[b.addr].Radios) {
			slices.SortFunc(p.Radios, wlan.MAC.Compare)
			byAddr[b.addr] = p
		}
	}
	names := map[string]int{m.opts.Load().Name: 1, "": 1}
	for _, p := range byAddr {
		names[p.Name]++
	}
	peers := make([]Peer, 0, len(byAddr))
	for _, p := range byAddr {
		if names[p.Name] > 1 && p.Address.Port() == config.DefaultPort {
			p.Name += "@" + p.Address.Addr().String()
		} else if names[p.Name] > 1 {
			p.Name += "@" + p.Address.String()
		}
		peers = append(peers, p)
	}
	slices.SortFunc(peers, func(a, b Peer) int { return a.Address.Compare(b.Address) })
	return peers
}

// Record returns the record in force for a radio, or nil. It must not be changed.
func (m *Mesh) Record(radio wlan.MAC) []byte {
	m.table.mu.Lock()
	defer m.table.mu.Unlock()
	return m.table.current[radio].Payload
}

// Health returns the mesh's present faults.
func (m *Mesh) Health() []health.Finding {
	var found []health.Finding
	add := func(level health.Level, fix, format string, args ...any) {
		found = append(found, health.Finding{Level: level, Subject: "mesh", Text: fmt.Sprintf(format, args...), Fix: fix})
	}
	m.mu.Lock()
	if m.fault != nil {
		add(health.Failure, "bring the LAN up, or name it with --lan or --bind", "not listening: %v", m.fault)
	}
	if m.discoveryFault != nil {
		add(health.Warning, "name another AP with --join", "cannot announce this AP on the LAN: %v", m.discoveryFault)
	}
	m.mu.Unlock()

	m.traffic.mu.Lock()
	if t := &m.traffic; t.last != nil && time.Since(t.lastAt) < rejectionShown {
		from := "a member"
		if t.lastFrom.IsValid() {
			from = t.lastFrom.String()
		}
		fix := "if that is one of your APs, give it the same key file and release"
		if errors.Is(t.last, errStationKey) {
			fix = "nothing came of it; to shut that station out, change the site key"
		}
		add(health.Warning, fix, "refused traffic from %s: %v", from, t.last)
	}
	m.traffic.mu.Unlock()

	m.table.mu.Lock()
	defer m.table.mu.Unlock()
	for radio, p := range m.table.ports {
		for _, b := range m.table.boxes {
			if b.live && len(b.records[radio].Payload) > 0 && min(time.Since(b.since), time.Since(p.since)) > ghostTime {
				add(health.Failure, "give every radio its own MAC address", "the AP at %v also has the radio %v", b.addr, radio)
			}
		}
	}
	return found
}
