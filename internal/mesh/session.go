package mesh

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/memberlist"
)

const (
	// maxFrameDatagram leaves room for our envelope, and for memberlist's type,
	// checksum and encryption. A larger frame goes by stream.
	maxFrameDatagram = maxDatagram - envelopeSize - 40
	// streamSenders is how many large frames may be under way at once, and
	// maxLarge how many may wait. Further ones are dropped, and counted.
	streamSenders = 4
	maxLarge      = 64
	// publishGap, for each packet of one round of records, is the pause before
	// the next round. Changes during the pause are merged.
	publishGap = 5 * time.Millisecond
)

// A session is one instance of memberlist, with one id at one address.
// memberlist can change neither, so a new address takes a new session.
type session struct {
	*transport
	mesh  *Mesh
	table *table
	opts  *Options
	place place
	list  *memberlist.Memberlist
	ring  *memberlist.Keyring
	large chan parcel
	// leads holds addresses that are worth a push/pull.
	leads chan netip.AddrPort
	// dispute belongs to memberlist's one prober.
	dispute dispute
}

func (m *Mesh) open() (*session, error) {
	opts := m.opts.Load()
	links, err := m.links()
	if err != nil {
		return nil, err
	}
	at, err := choose(links, opts, place{})
	if err != nil {
		return nil, err
	}
	keys := m.keys.Load().encrypt
	ring, err := memberlist.NewKeyring(keys, keys[0])
	if err != nil {
		return nil, fmt.Errorf("install the keys: %w", err)
	}
	t, err := listen(netip.AddrPortFrom(at.addr(), opts.Port), &m.keys, &m.traffic)
	if err != nil {
		return nil, err
	}
	s := &session{
		transport: t, mesh: m, table: m.table, opts: opts, place: at, ring: ring,
		large: make(chan parcel, maxLarge),
		leads: make(chan netip.AddrPort, 4),
	}
	m.table.restart(t.id)
	if s.list, err = memberlist.Create(s.config()); err != nil {
		return nil, errors.Join(fmt.Errorf("start memberlist: %w", err), t.Shutdown())
	}
	return s, nil
}

func (s *session) config() *memberlist.Config {
	probe := s.mesh.probe
	c := memberlist.DefaultLANConfig()
	c.Name = s.id.String()
	c.Transport = s.transport
	c.BindPort = int(s.addr.Port())
	c.Keyring = s.ring
	c.Delegate, c.Events, c.Ping = delegate{s}, delegate{s}, delegate{s}
	c.Logger = slog.NewLogLogger(s.mesh.log.Handler(), slog.LevelDebug)
	c.UDPBufferSize = maxDatagram - envelopeSize - 5 // memberlist does not count its checksum
	c.TCPTimeout = streamTimeout
	c.HandoffQueueDepth = 512
	// Compressing costs a table of 64 kB for each packet, and saves little.
	c.EnableCompression = false
	// Half memberlist's usual pace. A busy box that misses a probe makes all the
	// others busier, and it is leases that guard against a dead one.
	c.ProbeInterval, c.ProbeTimeout = 2*probe, probe
	c.GossipInterval = 2 * probe / 5
	// While a site starts, a suspect's denial queues behind the news of all the others.
	c.SuspicionMult = 4
	c.GossipToTheDeadTime = 30 * probe
	c.DeadNodeReclaimTime = probe
	c.SuspicionMaxTimeoutMult = 3
	// Its cost grows with the site, and the digests find what is amiss sooner.
	c.PushPullInterval = 180 * probe
	return c
}

// run serves the session until ctx ends or the session must make way for
// another. It alone shuts memberlist down.
func (s *session) run(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	var wg sync.WaitGroup
	for _, task := range []func(context.Context){s.sendParcels, s.sendRecords, s.followLeads, s.rejoin} {
		wg.Go(func() { task(ctx) })
	}
	for range streamSenders {
		wg.Go(func() { s.sendLarge(ctx) })
	}
	if s.opts.Discover && !s.addr.Addr().IsLoopback() {
		wg.Go(func() { s.discover(ctx) })
	}
	if s.opts.Stations != nil {
		wg.Go(func() { s.serveStations(ctx) })
	}
	s.watch(ctx)
	cancel()
	_ = s.list.Leave(s.mesh.probe) // Peers that miss it notice by themselves.
	_ = s.list.Shutdown()
	wg.Wait()
	s.table.restart(0)
}

// watch returns when the session no longer fits the options or the network.
func (s *session) watch(ctx context.Context) {
	tick := time.NewTicker(10 * s.mesh.probe) // Each look lists all addresses once for each link.
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.mesh.updated:
			if err := install(s.ring, s.keys.Load().encrypt); err != nil {
				return
			}
		case <-tick.C:
		}
		opts := s.mesh.opts.Load()
		if opts.Name != s.opts.Name || opts.Port != s.opts.Port || opts.Discover != s.opts.Discover {
			return
		}
		if links, err := s.mesh.links(); err == nil {
			if at, _ := choose(links, opts, s.place); at != s.place {
				return
			}
		}
	}
}

// install makes a live keyring hold just the given keys. It moves the others to
// the end before it removes them: taking one from the middle would shift a
// slice that memberlist reads without a lock.
func install(ring *memberlist.Keyring, keys [][]byte) error {
	var errs []error
	for _, key := range keys {
		errs = append(errs, ring.AddKey(key))
	}
	errs = append(errs, ring.UseKey(keys[0]))
	for {
		held := ring.GetKeys()
		last := held[len(held)-1]
		stale := func(k []byte) bool {
			return !slices.ContainsFunc(keys, func(o []byte) bool { return bytes.Equal(k, o) })
		}
		switch {
		case errors.Join(errs...) != nil || !slices.ContainsFunc(held, stale):
			return errors.Join(errs...)
		case stale(last):
			errs = append(errs, ring.RemoveKey(last))
		default:
			errs = append(errs, ring.UseKey(last), ring.UseKey(keys[0]))
		}
	}
}

func (s *session) sendParcels(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case p := <-s.mesh.outbox:
			s.send(p)
		}
	}
}

func (s *session) sendRecords(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.table.work:
		}
		parcels := s.table.due()
		for _, p := range parcels {
			s.send(p)
		}
		sleep(ctx, time.Duration(len(parcels))*publishGap)
	}
}

func (s *session) send(p parcel) {
	p.frame.From = s.id
	// A payload that is too large by itself is encoded only once, when its turn comes.
	if m := p.frame.Message; m == nil || len(m.Payload) <= maxFrameDatagram {
		if b := p.frame.encode(); len(b) <= maxFrameDatagram {
			s.sent(s.list.SendBestEffort(p.node(), b))
			return
		}
	}
	if !offer(s.large, p) {
		s.sent(errBusy)
	}
}

func (s *session) sendLarge(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case p := <-s.large:
			s.sent(s.list.SendReliable(p.node(), p.frame.encode()))
		}
	}
}

func (s *session) sent(err error) {
	if err != nil {
		s.traffic.dropped.Add(1)
		s.mesh.log.Debug("mesh could not send", "cause", err)
	}
}

func (p parcel) node() *memberlist.Node {
	return &memberlist.Node{Name: p.to.String(), Addr: p.addr.Addr().AsSlice(), Port: p.addr.Port()}
}
