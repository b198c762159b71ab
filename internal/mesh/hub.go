package mesh

import (
	"context"
	"maps"
	"net/netip"
	"slices"
	"time"

	"airfair/wlan"
)

const (
	// stationPort is where a hub listens, UDP and TCP, unless that is taken.
	stationPort = 27947
	// maxInvited bounds the stations that a pool meets. At one more it starts afresh,
	// and the live ones call again.
	maxInvited = 512
	// maxReports bounds the reports that a hub passes on in a second.
	maxReports = 50
)

// A StationHost is a box's side of the stations' pool. Its methods never block.
type StationHost interface {
	// Serves reports whether one of the box's radios has a BSSID.
	Serves(bssid wlan.MAC) bool
	// Report takes a payload from a station of that BSS, and does not keep it.
	Report(bssid wlan.MAC, payload []byte) error
}

// serveStations opens a pool on an endpoint's network whenever a station of this
// box calls there.
func (s *session) serveStations(ctx context.Context, at *endpoint) {
	var guard replayGuard
	ours := func(c call) bool {
		return c.to == 0 && len(c.body) == len(wlan.MAC{}) && s.opts.Stations.Serves(wlan.MAC(c.body)) && guard.admit(c.from, c.seq)
	}
	for {
		select {
		case <-ctx.Done():
			return
		case c := <-at.calls:
			if ours(c) {
				s.runHub(ctx, at, c, ours)
				sleep(ctx, s.mesh.probe)
			}
		}
	}
}

// runHub serves a pool until it is empty or full, or the keys change.
func (s *session) runHub(ctx context.Context, at *endpoint, first call, ours func(call) bool) {
	m, ring := s.mesh, s.keys.Load().stations
	receive := s.reportTaker()
	p, err := openPool(netip.AddrPortFrom(at.addr.Addr(), stationPort), ring, &m.traffic, m.probe, m.log, receive)
	if err != nil {
		p, err = openPool(netip.AddrPortFrom(at.addr.Addr(), 0), ring, &m.traffic, m.probe, m.log, receive)
	}
	if err != nil {
		m.log.Warn("mesh cannot open the stations' pool", "cause", err)
		return
	}
	m.mu.Lock()
	m.hubs[p] = true
	m.mu.Unlock()
	defer p.close(m.probe / 4)
	defer func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		delete(m.hubs, p)
	}()
	p.invite(first)
	p.call(first.from, first.source, first.body)

	tick := time.NewTicker(poolSlowness * m.probe)
	defer tick.Stop()
	for empty := 0; empty < 12 && slices.EqualFunc(ring.auth, s.keys.Load().stations.auth, slices.Equal); {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			if empty++; p.list.NumMembers() > 1 {
				empty = 0
			}
		case c := <-at.calls:
			if !ours(c) {
				continue
			}
			if empty = 0; p.invite(c) > maxInvited {
				return
			}
			p.call(c.from, c.source, c.body)
		}
	}
}

// pools returns the stations' pools that are open.
func (m *Mesh) pools() []*pool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Collect(maps.Keys(m.hubs))
}

// reportTaker returns the receiver of a hub's messages, each a BSSID and a
// payload. memberlist calls it from one goroutine.
func (s *session) reportTaker() func([]byte) {
	var since time.Time
	var count int
	return func(b []byte) {
		if time.Since(since) > time.Second {
			since, count = time.Now(), 0
		}
		const n = len(wlan.MAC{})
		switch count++; {
		case count > maxReports:
			s.traffic.reject(errBusy, netip.Addr{})
		case len(b) <= n || s.opts.Stations.Report(wlan.MAC(b), b[n:]) != nil:
			s.traffic.reject(errStationKey, netip.Addr{})
		default:
			s.traffic.reports.Add(1)
		}
	}
}
