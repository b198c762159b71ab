// Package mesh connects the radios of a site over the LAN. It carries opaque
// payloads of two kinds: each radio's newest record, which reaches every other
// radio in the end, and messages to named radios, which may be lost.
//
// memberlist says which boxes are alive, and encrypts. Beneath it, every packet
// has an envelope and every stream a handshake, so that nothing replayed or
// sent without the site key reaches it. A box is known by an id that it draws
// whenever it starts listening, so the id is also its boot epoch, and nothing
// is stored.
//
// A box sends a changed record once to each member. The answer to each of
// memberlist's probes carries a digest, by which the prober notices a lost
// record or a missing member, and push/pull repairs the rest. A quiet site thus
// costs each box a probe every two seconds, whatever its size.
package mesh

import (
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
)

// Options say where a box listens and how it finds the others.
type Options struct {
	// Name is what people call the box. It identifies nothing.
	Name string
	// Keys holds at least one key. The first sends; all are accepted.
	Keys []sitekey.Key
	// Addr is the address to listen on. If it is unset, the mesh picks one of
	// the interface LAN, or else of the interface that looks most like a LAN; with
	// Discover it then listens on every other inside network too.
	Addr netip.Addr
	LAN  string
	// Port 0 takes any free port.
	Port uint16
	// Join lists seeds as HOST or HOST:PORT. It may include this box.
	Join []string
	// Discover turns on announcements on the LAN. Loopback never has them.
	Discover bool
	// Stations takes the reports of stations. If it is nil, none is answered.
	Stations StationHost
	// Probe is the time allowed for the answer to a probe, with which all other
	// times scale. Zero means a second. [Mesh.Update] does not change it.
	Probe time.Duration
}

// OptionsOf returns the options that an agent's configuration gives.
func OptionsOf(c *config.Config, keys []sitekey.Key) Options {
	return Options{
		Name: c.Name, Keys: keys, Addr: c.Bind.Addr, Port: c.Bind.Port,
		LAN: c.LAN, Join: c.Join, Discover: c.Discovery,
	}
}

// A Mesh is one box's place in the mesh. It is safe for concurrent use.
type Mesh struct {
	log     *slog.Logger
	probe   time.Duration
	opts    atomic.Pointer[Options]
	keys    atomic.Pointer[keyring]
	updated signal
	table   *table
	traffic traffic
	outbox  chan parcel

	// links lists the box's network interfaces.
	links func() ([]link, error)

	mu sync.Mutex
	// listening is unset while there is no session, and then fault says why.
	listening      netip.AddrPort
	fault          error
	discoveryFault error
	search         string
	// met holds the names of the links on which another box has been heard.
	met map[string]bool
	// hubs holds the stations' pools that are open.
	hubs map[*pool]bool
}

// New returns a mesh that serves this box's own radios at once, and reaches
// other boxes while [Mesh.Run] runs.
func New(opts Options, log *slog.Logger) *Mesh {
	m := &Mesh{
		log:     log,
		probe:   opts.Probe,
		updated: newSignal(),
		table:   newTable(),
		outbox:  make(chan parcel, maxOutbox),
		links:   systemLinks,
		met:     map[string]bool{},
		hubs:    map[*pool]bool{},
	}
	if m.probe == 0 {
		m.probe = time.Second
	}
	m.Update(opts)
	return m
}

// Update replaces the options. Only a new name or address interrupts the mesh.
func (m *Mesh) Update(opts Options) {
	m.keys.Store(newKeyring(opts.Keys))
	m.opts.Store(&opts)
	m.updated.raise()
}

// Run keeps the box in the mesh until ctx ends, and then says goodbye, which
// takes at most [Options.Probe]. It waits for a network that is late, and follows an
// address that changes; [Mesh.Status] shows what stands in its way.
func (m *Mesh) Run(ctx context.Context) {
	for ctx.Err() == nil {
		s, err := m.open()
		if err != nil {
			m.setListening(netip.AddrPort{}, err)
			sleep(ctx, m.probe)
			continue
		}
		m.setListening(s.addr, nil)
		s.run(ctx)
		m.setListening(netip.AddrPort{}, nil)
	}
}

func (m *Mesh) setListening(addr netip.AddrPort, fault error) {
	m.mu.Lock()
	before := m.fault
	m.listening, m.fault = addr, fault
	if !addr.IsValid() {
		m.search = ""
	}
	m.mu.Unlock()
	switch {
	case addr.IsValid():
		m.log.Info("mesh is listening", "address", addr)
	case fault != nil && (before == nil || before.Error() != fault.Error()):
		m.log.Warn("mesh is waiting for the network", "cause", fault)
	}
}

// A Reach is where a mesh would listen and look for other boxes.
type Reach struct {
	Address netip.AddrPort
	// Search is as in [status.Mesh].
	Search string
}

// Check returns the reach of a mesh with these options. It opens no socket there.
func Check(opts Options) (Reach, error) {
	links, err := systemLinks()
	if err != nil {
		return Reach{}, err
	}
	at, err := places(links, &opts, place{})
	if err != nil {
		return Reach{}, err
	}
	return Reach{netip.AddrPortFrom(at[0].addr(), opts.Port), describeSearch(links, at, &opts)}, nil
}

var errMalformed = errors.New("malformed message")

// A signal wakes one goroutine. Raising it twice is the same as once.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() { offer(s, struct{}{}) }

// offer sends v unless the channel is full, and reports whether it did.
func offer[T any](c chan<- T, v T) bool {
	select {
	case c <- v:
		return true
	default:
		return false
	}
}

// sleep waits for d, and reports whether ctx is still alive.
func sleep(ctx context.Context, d time.Duration) bool {
	t := time.NewTimer(d)
	defer t.Stop()
	select {
	case <-ctx.Done():
		return false
	case <-t.C:
		return true
	}
}
