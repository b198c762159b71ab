package mesh

import (
	"cmp"
	"context"
	"log/slog"
	"net/netip"
	"slices"
	"sync/atomic"
	"time"

	"airfair/internal/operate/config"
	"airfair/wlan"
)

// maxCallPause bounds the time between a station's calls, in units of [Options.Probe].
const maxCallPause = 120

// A Spoke is a station's place in the pool of the box that serves one BSS.
type Spoke struct {
	opts    Options
	bssid   wlan.MAC
	log     *slog.Logger
	traffic traffic
	// report is the newest, which a new hub gets at once.
	report atomic.Pointer[[]byte]
	fresh  signal
	hub    atomic.Pointer[netip.AddrPort]
}

// NewSpoke returns a spoke. The keys in opts are station keys, LAN is the
// station's interface, and Join lists boxes that a call on that link does not reach.
func NewSpoke(opts Options, bssid wlan.MAC, log *slog.Logger) *Spoke {
	opts.Probe = cmp.Or(opts.Probe, time.Second)
	return &Spoke{opts: opts, bssid: bssid, log: log, fresh: newSignal()}
}

// Report sends a payload to the box, in place of any that waits. It may be lost.
func (s *Spoke) Report(payload []byte) {
	b := slices.Concat(s.bssid[:], payload)
	s.report.Store(&b)
	s.fresh.raise()
}

// Hub returns the address of the pool that the station is in, if it is in one.
func (s *Spoke) Hub() netip.AddrPort { return *cmp.Or(s.hub.Load(), new(netip.AddrPort)) }

// Run keeps the station in the pool until ctx ends. It calls ever more seldom
// while no box answers.
func (s *Spoke) Run(ctx context.Context) {
	for pause := s.opts.Probe; ctx.Err() == nil; pause = min(2*pause, maxCallPause*s.opts.Probe) {
		began := time.Now()
		if err := s.attend(ctx); err != nil {
			s.log.Debug("not in the stations' pool", "cause", err)
		}
		if time.Since(began) > maxCallPause*s.opts.Probe {
			pause = s.opts.Probe
		}
		sleep(ctx, pause)
	}
}

// attend calls once, and stays for as long as the hub that answers.
func (s *Spoke) attend(ctx context.Context) error {
	links, err := systemLinks()
	if err != nil {
		return err
	}
	at, err := choose(links, &s.opts, place{})
	if err != nil {
		return err
	}
	p, err := openPool(netip.AddrPortFrom(at.addr(), s.opts.Port), newStationRing(s.opts.Keys), &s.traffic, s.opts.Probe, s.log, func([]byte) {})
	if err != nil {
		return err
	}
	defer p.close(2 * s.opts.Probe)
	if s.opts.Discover && !at.addr().IsLoopback() {
		for _, to := range at.audience() {
			p.call(0, netip.AddrPortFrom(to, discoveryPort), s.bssid[:])
		}
	}
	for _, seed := range s.opts.Join {
		for _, to := range resolve(ctx, seed, netip.AddrPortFrom(at.addr(), config.DefaultPort), s.log) {
			p.call(0, to, s.bssid[:])
		}
	}
	select {
	case <-ctx.Done():
		return nil
	case <-time.After(2 * s.opts.Probe):
		return context.DeadlineExceeded
	case answer := <-p.calls:
		if answer.to != p.id {
			return errStale
		}
		return s.stay(ctx, p, answer)
	}
}

func (s *Spoke) stay(ctx context.Context, p *pool, answer call) error {
	p.invite(answer)
	addr := netip.AddrPortFrom(answer.source.Addr().WithZone(""), answer.source.Port())
	if _, err := p.list.Join([]string{addr.String()}); err != nil {
		return err
	}
	s.hub.Store(&addr)
	defer s.hub.Store(nil)
	for {
		if b := s.report.Load(); b != nil {
			if err := p.list.SendBestEffort(parcel{to: answer.from, addr: addr}.node(), *b); err != nil {
				return err
			}
		}
		select {
		case <-ctx.Done():
			return nil
		case <-p.lost:
			return nil
		case <-s.fresh:
		}
	}
}
