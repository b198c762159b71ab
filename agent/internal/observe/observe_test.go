package observe_test

import (
	"testing"

	"airfair/agent/internal/core/coretest"
	"airfair/agent/internal/directory"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/observe/observetest"
	"airfair/wlan"
)

// A census counts the sources.
type census struct{ sources int }

func (c *census) Added(*observe.Source)   { c.sources++ }
func (c *census) Dropped(*observe.Source) { c.sources-- }
func (*census) Retuned(*observe.Source)   {}

func newRadio(driver observe.Driver) (*observe.Observations, *census) {
	node, c := coretest.Node(), new(census)
	o := observetest.Up(node, directory.New(node), driver)
	o.Air.Follow(c)
	return o, c
}

func TestTablesStayBoundedWhileAddressesComeAndGo(t *testing.T) {
	o, count := newRadio(observetest.Deaf{})
	for i := range 3000 {
		mac := wlan.MAC{6, byte(i >> 8), byte(i)}
		o.Clients.Sampled(nil, observe.Survey{})
		observetest.Join(o, mac)
		o.Surveyor.Probed(mac, -60)
		o.Surveyor.Probed(mac, -60)
		o.Surveyor.Measured(mac, []observe.Sighting{{BSSID: mac, Channel: coretest.Channel(6), Signal: -70}})
	}
	if len(o.Clients.Present()) != 1 || len(o.Surveyor.Overheard()) > 0 || count.sources != observe.MaxSources {
		t.Errorf("%d present, %d overheard, %d sources", len(o.Clients.Present()), len(o.Surveyor.Overheard()), count.sources)
	}
}

func TestASourceThatScansMissFadesAndKeepsItsPlace(t *testing.T) {
	o, _ := newRadio(observetest.Deaf{})
	heard := []observe.Sighting{{BSSID: coretest.ID(7), Channel: coretest.Channel(6), Signal: -60}}
	scan := func(f wlan.MHz, heard []observe.Sighting, times int) *observe.Source {
		for range times {
			o.Air.Scanned(observe.Scan{Frequency: f, Heard: heard}, true, func(*observe.Source, observe.Sighting) {})
		}
		return o.Air.Source(coretest.ID(7))
	}
	if scan(2437, heard, 1); !scan(2412, nil, 20).Link.Known() {
		t.Error("scans of another channel counted against it")
	}
	if scan(2437, nil, 5).Link.Known() {
		t.Error("it is still heard")
	}
}
