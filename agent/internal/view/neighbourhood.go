package view

import (
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

// A Neighbourhood is the reports that a view can be built from. It holds for one step.
type Neighbourhood struct {
	own    *wire.Report
	peers  *directory.Directory
	acting bool
}

// Around returns the neighbourhood of a radio, which acts or only observes.
func Around(own *wire.Report, peers *directory.Directory, acting bool) Neighbourhood {
	return Neighbourhood{own, peers, acting}
}

// Self returns the id of the radio.
func (n Neighbourhood) Self() wlan.MAC { return n.own.Summary.Radio }

// Neighbours lists the peers that interfere with it, loudest first.
func (n Neighbourhood) Neighbours() []wlan.MAC { return n.own.Neighbours }

func (n Neighbourhood) report(id wlan.MAC) *wire.Report {
	if id == n.Self() {
		return n.own
	}
	return n.peers.Report(id)
}

// Obeys reports whether a plan may change a radio. An observing radio plans as if every
// neighbour would act, to show what turning them all on does.
func (n Neighbourhood) Obeys(id wlan.MAC) bool {
	r := n.report(id)
	return r != nil && (r.Auto || !n.acting)
}

// A Scope says which radios a plan may switch, and whose clients it may move.
type Scope struct {
	Switchers, Steerers []wlan.MAC
	// Knobs says what it may change of the switchers; none stands for the channel.
	Knobs core.Knobs
	// Brief leaves out of the view what is the same under every plan: of the other
	// radios' clients, all but their weight and the signals of radios that can change.
	Brief bool
	// Imagine gives clients to the site's APs that run no agent.
	Imagine bool
}

// glance reports whether a view is for moving clients alone. That is tried often, so
// it takes in only the loudest neighbours, and none of their clients.
func (s Scope) glance() bool { return s.Brief && len(s.Switchers) == 0 }

func newView() *View {
	return &View{net: gibbs.Network{Error: core.SignalError}, index: make(map[wlan.MAC]int, 64)}
}

// View gathers the reports of the radio, of its neighbours and of the neighbours
// of all that may switch. Radios that only those reports mention stand as they are.
func (n Neighbourhood) View(s Scope) *View {
	v := newView()
	v.knobs = s.Knobs
	include := func(ids ...wlan.MAC) {
		// A brief view takes in only the loudest, so that its cost does not grow with the
		// site. The view under the lock has them all, and has the last word.
		if s.Brief {
			ids = core.Closest(ids)
		}
		for _, id := range ids {
			if r := n.report(id); r != nil && v.Index(id) < 0 {
				if at := v.addReported(r); slices.Contains(s.Switchers, id) && n.Obeys(id) {
					v.addOptions(at, max(s.Knobs, core.ChannelKnob))
				}
			}
		}
	}
	include(n.Self())
	include(n.Neighbours()...)
	include(n.peers.Siblings(n.own.Summary.Box)...)
	for _, id := range s.Switchers {
		if i := v.Index(id); i >= 0 {
			include(v.radios[i].report.Neighbours...)
		}
	}
	if v.complete(n.peers, s); s.Imagine {
		v.imagineClients(n.peers)
	}
	return v
}

// MeshView is the view of every radio that has reported, however far away. Only the
// radio itself may switch.
func (n Neighbourhood) MeshView() *View {
	v := newView()
	v.addOptions(v.addReported(n.own), core.ChannelKnob)
	for _, id := range n.peers.Reachable() {
		if r := n.report(id); r != nil {
			v.addReported(r)
		}
	}
	v.complete(n.peers, Scope{})
	return v
}

// complete adds what the reports that are in the view tell of.
func (v *View) complete(peers *directory.Directory, s Scope) {
	reported := len(v.radios)
	for i := range reported {
		v.addSources(i, peers, s.Brief && !slices.Contains(s.Steerers, v.radios[i].id))
	}
	v.addGossip(reported)
	v.shareBackhauls(reported)
	v.addClients(reported, s)
}
