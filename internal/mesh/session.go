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
	"sync/atomic"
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

// A session is one instance of memberlist, with one id and one address for peers.
// memberlist can change neither, so new addresses take a new session.
type session struct {
	*transport
	mesh  *Mesh
	table *table
	opts  *Options
	// places is where it was to listen, in the order of [places].
	places []place
	// audible holds the result of [audible].
	audible atomic.Pointer[[]link]
	list    *memberlist.Memberlist
	ring    *memberlist.Keyring
	large   chan parcel
	// leads holds addresses that are worth a push/pull.
	leads chan netip.AddrPort
	// sightings holds announcements that are worth a call.
	sightings chan sighting
	// dispute belongs to memberlist's one prober.
	dispute dispute
}

func (m *Mesh) open() (*session, error) {
	opts := m.opts.Load()
	links, err := m.knownLinks()
	if err != nil {
		return nil, err
	}
	at, err := places(links, opts, place{})
	if err != nil {
		return nil, err
	}
	keys := m.keys.Load().encrypt
	ring, err := memberlist.NewKeyring(keys, keys[0])
	if err != nil {
		return nil, fmt.Errorf("install the keys: %w", err)
	}
	endpoints, err := m.openEndpoints(lead(links, at, opts), opts.Port)
	if err != nil {
		return nil, err
	}
	t := listen(endpoints, &m.keys, &m.traffic)
	s := &session{
		transport: t, mesh: m, table: m.table, opts: opts, places: at, ring: ring,
		large:     make(chan parcel, maxLarge),
		leads:     make(chan netip.AddrPort, 4),
		sightings: make(chan sighting, 4),
	}
	s.survey(links, opts)
	m.table.restart(t.id)
	if s.list, err = memberlist.Create(s.config()); err != nil {
		return nil, errors.Join(fmt.Errorf("start memberlist: %w", err), t.Shutdown())
	}
	return s, nil
}

// openEndpoints needs the first place, and does without any other that is taken.
func (m *Mesh) openEndpoints(at []place, port uint16) ([]*endpoint, error) {
	first, err := openEndpoint(at[0], port)
	if err != nil {
		return nil, err
	}
	endpoints := []*endpoint{first}
	for _, p := range at[1:] {
		if e, err := openEndpoint(p, first.addr.Port()); err != nil {
			m.log.Warn("mesh cannot listen on a network", "interface", p.link, "cause", err)
		} else {
			endpoints = append(endpoints, e)
		}
	}
	return endpoints, nil
}

func (m *Mesh) meet(link string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.met[link] = true
}

// knownLinks lists the links, with what has been heard on them.
func (m *Mesh) knownLinks() ([]link, error) {
	links, err := m.links()
	m.mu.Lock()
	defer m.mu.Unlock()
	for i, l := range links {
		links[i].met = m.met[l.name]
	}
	return links, err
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
	// While a site starts, a suspect's denial queues behind the broadcasts of all the others.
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
	for _, task := range []func(context.Context){s.sendParcels, s.sendRecords, s.followLeads, s.rejoin, s.reportSolitude} {
		wg.Go(func() { task(ctx) })
	}
	for range streamSenders {
		wg.Go(func() { s.sendLarge(ctx) })
	}
	if s.opts.Discover && !s.addr.Addr().IsLoopback() {
		wg.Go(func() { s.discover(ctx) })
	}
	if s.opts.Stations != nil {
		for _, e := range s.endpoints {
			wg.Go(func() { s.serveStations(ctx, e) })
		}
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
		for _, e := range s.endpoints {
			if e.met.Load() {
				s.mesh.meet(e.place.link)
			}
		}
		if links, err := s.mesh.knownLinks(); err == nil {
			at, _ := places(links, opts, s.places[0])
			if !slices.Equal(at, s.places) || lead(links, at, opts)[0] != s.place {
				return
			}
			s.survey(links, opts)
		}
	}
}

// survey notes what follows from the links without a new session.
func (s *session) survey(links []link, opts *Options) {
	var at []place
	for _, e := range s.endpoints {
		at = append(at, e.place)
	}
	s.audible.Store(new(audible(links, at)))
	s.mesh.mu.Lock()
	defer s.mesh.mu.Unlock()
	s.mesh.search = describeSearch(links, at, opts)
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
