// Package observetest gives the tests of later parts a radio to read.
package observetest

import (
	"airfair/agent/internal/core"
	"airfair/agent/internal/core/coretest"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/observe"
	"airfair/wlan"
)

// Deaf is a driver that takes every request and answers none.
type Deaf struct{}

// Sample implements [observe.Driver].
func (Deaf) Sample() {}

// Scan implements [observe.Driver].
func (Deaf) Scan(wlan.MHz, bool) {}

// Measure implements [observe.Driver].
func (Deaf) Measure(_, _ wlan.MAC, _ []wlan.MHz) {}

// Up returns the observations of an able radio on channel 1, which may also use 6 and 11.
func Up(node *core.Node, peers *directory.Directory, driver observe.Driver) *observe.Observations {
	o := observe.New(node, peers, driver)
	o.SetRadio(observe.State{
		Up: true, Channel: coretest.Channel(1), Usable: []wlan.Channel{coretest.Channel(1), coretest.Channel(6), coretest.Channel(11)},
		Networks: []core.Network{{BSSID: node.ID, SSID: "home"}},
		Can:      observe.Abilities{Steer: true, Measure: true, Airtime: true, CWMin: true},
	})
	o.Configure()
	return o
}

// Join gives the radio a client with 802.11k and 802.11v.
func Join(o *observe.Observations, mac wlan.MAC) *observe.Client {
	return o.Clients.Admit(observe.ClientSample{
		MAC: mac, BSSID: coretest.ID(0), Signal: wlan.Known[wlan.DBm](-55), Transitions: true, Reports: true,
	}, nil, nil)
}
