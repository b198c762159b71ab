package mesh

import (
	"context"
	"log/slog"
	"math/rand/v2"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"airfair/internal/operate/config"
)

// maxDials bounds the seeds that are tried at once.
const maxDials = 8

func (s *session) isSelf(addr netip.AddrPort) bool {
	return addr.Port() == s.addr.Port() &&
		slices.ContainsFunc(s.endpoints, func(e *endpoint) bool { return addr.Addr().WithZone("") == e.addr.Addr().WithZone("") })
}

// join exchanges members and records with whoever is at addr.
func (s *session) join(addr netip.AddrPort) {
	if !s.isSelf(addr) {
		// memberlist logs the failure, and the next round tries again.
		_, _ = s.list.Join([]string{netip.AddrPortFrom(addr.Addr().WithZone(""), addr.Port()).String()})
	}
}

func (s *session) followLeads(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case addr := <-s.leads:
			s.join(addr)
		case seen := <-s.sightings:
			s.visit(seen)
		}
		sleep(ctx, s.mesh.probe/4)
	}
}

// visit calls on a box by the network where it was heard. An announcement shows
// only that one direction works, so the route stays only if the call succeeds.
func (s *session) visit(seen sighting) {
	if s.reaches(seen.id) || s.isSelf(seen.to) {
		return
	}
	if seen.from.onLink(seen.to.Addr()) {
		s.routes.set(seen.id, seen.route)
	}
	addr := netip.AddrPortFrom(seen.to.Addr().WithZone(""), seen.to.Port())
	if _, err := s.list.Join([]string{seen.id.String() + "/" + addr.String()}); err != nil {
		s.routes.forget(seen.id)
	}
}

// reaches reports whether a box is alive, and the way to it is known.
func (s *session) reaches(id boxID) bool {
	_, live := s.table.census(id)
	_, routed := s.routes.get(id)
	return live && routed
}

// solitude is how long a box is alone before it says so, in units of [Options.Probe].
const solitude = 30

// reportSolitude logs where the box looks for others, once each time that it is
// left with none.
func (s *session) reportSolitude(ctx context.Context) {
	for alone := 0; sleep(ctx, solitude/3*s.mesh.probe); {
		if size, _ := s.table.census(0); size > 1 {
			alone = 0
		} else if alone++; alone == 3 {
			s.mesh.log.Info("mesh has no peer", "search", s.mesh.Status().Search)
		}
	}
}

// rejoin calls on absent seeds and lost peers for ever, since memberlist gives
// up on a box soon after it is lost. One call that succeeds mends a split, so
// the boxes of a large mesh share the work.
func (s *session) rejoin(ctx context.Context) {
	for round := 0; ; round++ {
		if size, _ := s.table.census(0); chance(4, size) {
			s.callAbsent(ctx)
		}
		pause := time.Duration(min(round+1, 5)) * s.mesh.probe
		if !sleep(ctx, pause/2+rand.N(pause)) {
			return
		}
	}
}

// chance is true k times in n.
func chance(k, n int) bool { return rand.N(n) < k }

func (s *session) callAbsent(ctx context.Context) {
	_, lost := s.table.addresses()
	var wg sync.WaitGroup
	defer wg.Wait()
	for _, i := range rand.Perm(len(lost))[:min(len(lost), 3)] {
		wg.Go(func() { s.join(lost[i]) })
	}
	seeds := s.mesh.opts.Load().Join
	slots := make(chan struct{}, maxDials)
	for _, i := range rand.Perm(len(seeds)) {
		slots <- struct{}{}
		wg.Go(func() {
			defer func() { <-slots }()
			for _, addr := range resolve(ctx, seeds[i], s.addr, s.mesh.log) {
				// The seeds that have answered so far may have named this one.
				if live, _ := s.table.addresses(); !live[addr] && ctx.Err() == nil {
					s.join(addr)
				}
			}
		})
	}
}

// resolve returns a seed's addresses in the family of like, whose port it has
// unless it names another.
func resolve(ctx context.Context, seed string, like netip.AddrPort, log *slog.Logger) []netip.AddrPort {
	host, port, err := config.SplitSeed(seed)
	if err != nil {
		return nil
	}
	if port == 0 {
		port = like.Port()
	}
	if addr, err := netip.ParseAddr(host); err == nil {
		return []netip.AddrPort{netip.AddrPortFrom(addr.Unmap().WithZone(""), port)}
	}
	network := "ip6"
	if like.Addr().Is4() {
		network = "ip4"
	}
	ctx, cancel := context.WithTimeout(ctx, streamTimeout)
	defer cancel()
	found, err := net.DefaultResolver.LookupNetIP(ctx, network, host)
	if err != nil {
		log.Debug("mesh could not resolve a seed", "cause", err)
	}
	var addrs []netip.AddrPort
	for _, addr := range found[:min(len(found), maxDials)] {
		addrs = append(addrs, netip.AddrPortFrom(addr.Unmap(), port))
	}
	return addrs
}
