package lab

import (
	"fmt"
	"slices"
	"strconv"
	"sync"

	"airfair/internal/testbed/lab/hwsim"
	"airfair/wlan"
)

const (
	// Near is the signal of the links that a scenario has not set, once it has set any.
	Near wlan.DBm = -45
	// OutOfRange is a signal at which no frame arrives.
	OutOfRange = hwsim.Sensitivity - 20
)

// An Antenna is one end of a link: a *Station, a *Radio, or an *AP's first radio.
type Antenna interface{ antenna() phy }

// A phy is a virtual radio on a node.
type phy struct {
	id   hwsim.Radio
	node *Node
}

func (p phy) antenna() phy { return p }

// newPhy gives the node a radio without interfaces.
func (n *Node) newPhy() phy {
	s := n.site
	s.Helper()
	id, err := hwsim.NewRadio()
	s.Must(err)
	s.Router.Run("iw", "phy", id.Phy(), "set", "netns", strconv.Itoa(n.thread))
	s.air.mu.Lock()
	defer s.air.mu.Unlock()
	s.air.radios = append(s.air.radios, id)
	return phy{id, n}
}

func (p phy) addInterface(name string, mac wlan.MAC) {
	p.node.site.Helper()
	p.node.Run("iw", "phy", p.id.Phy(), "interface", "add", name, "type", "managed", "addr", mac.String())
}

// JoinMesh gives the node a further radio, on channel 149, with an open 802.11s link in its bridge.
func (n *Node) JoinMesh() {
	n.site.Helper()
	const name = "mesh0"
	p := n.newPhy()
	n.Run("iw", "phy", p.id.Phy(), "interface", "add", name, "type", "mp", "addr", p.id.MAC(0).String())
	n.site.Must(n.Do(func() error { return joinBridge(name) }))
	n.Run("iw", "dev", name, "mesh", "join", SSID, "freq", "5745", "HT20")
}

// SetSignal sets how strongly a and b hear each other, from now on. Until the
// first call the kernel carries the frames, which is cheaper, and everybody
// hears everybody loudly.
func (s *Site) SetSignal(a, b Antenna, signal wlan.DBm) {
	s.Helper()
	from, to := a.antenna(), b.antenna()
	s.record("lab", fmt.Sprintf("%s and %s hear each other at %v dBm", from.node.Name, to.node.Name, signal))
	s.air.mu.Lock()
	defer s.air.mu.Unlock()
	if s.air.signals == nil {
		s.air.signals = map[link]wlan.DBm{}
		medium, err := hwsim.NewMedium(&s.air)
		s.Must(err)
		s.Cleanup(func() { medium.Close() })
		go func() {
			if err := medium.Run(); err != nil {
				s.fault(err)
			}
		}()
	}
	s.air.signals[link{from.id, to.id}], s.air.signals[link{to.id, from.id}] = signal, signal
}

type link struct{ from, to hwsim.Radio }

// air implements hwsim.Links.
type air struct {
	mu      sync.Mutex
	radios  []hwsim.Radio
	signals map[link]wlan.DBm // nil while there is no medium
	cuts    map[hwsim.Radio]wlan.DB
}

func (a *air) Radios() []hwsim.Radio {
	a.mu.Lock()
	defer a.mu.Unlock()
	return slices.Clone(a.radios)
}

func (a *air) Signal(from, to hwsim.Radio) wlan.DBm {
	a.mu.Lock()
	defer a.mu.Unlock()
	if signal, ok := a.signals[link{from, to}]; ok {
		return signal.Plus(-a.cuts[from])
	}
	return Near.Plus(-a.cuts[from])
}
