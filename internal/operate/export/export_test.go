package export

import (
	"encoding/json"
	"math"
	"slices"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/operate/status"
	"airfair/internal/operate/trace"
	"airfair/internal/research/site"
	"airfair/internal/testbed/airtest"
	"airfair/wlan"
)

// measure lets the agents of a site observe for half a minute. They all have one name.
func measure(air *airtest.Air) (boxes []status.Box) {
	const end = 30 * time.Second
	for n := range air.Site.Managed {
		cfg := agent.DefaultConfig()
		cfg.Name, cfg.ChannelInterval, cfg.SteerInterval = "ap", 5*time.Second, 5*time.Second
		ap := trace.Seed{}.NewAP(airtest.RadioID(n), cfg)
		queue := []agent.Event{air.Radio(n)}
		for now := time.Duration(0); now < end; now, queue = max(now+time.Millisecond, ap.Wake()), []agent.Event{agent.Tick{}} {
			for ; len(queue) > 0; queue = queue[1:] {
				for _, action := range ap.Step(now, queue[0]) {
					queue = append(queue, air.Do(n, action)...)
				}
			}
		}
		r := status.NewRadio("wlan0", end, ap.Status(end))
		r.Hearing = new(ap.Hearing())
		boxes = append(boxes, status.Box{Radios: []status.Radio{r}})
	}
	return boxes
}

func roundTrip(t *testing.T, boxes ...status.Box) *site.Site {
	t.Helper()
	file, err := Site(boxes)
	if err != nil {
		t.Fatal(err)
	}
	text, _ := json.Marshal(file)
	s, err := site.Parse("export", string(text))
	if err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return s
}

func TestExportGivesTheTrueLosses(t *testing.T) {
	truth := airtest.Office()
	boxes := measure(airtest.New(truth, "office"))
	got, band := roundTrip(t, boxes...), truth.Radios[0].Channel.Band
	if got.Managed != 3 || len(got.Radios) != 4 || len(got.Clients) != 9 || len(got.Radios[0].Channels) != 4 {
		t.Fatalf("the export is %+v", got)
	}
	near := func(what string, a, b, trueA, trueB site.Place) {
		if loss, want := got.Loss(a, b, band), truth.Loss(trueA, trueB, band); math.Abs(float64(loss-want)) > 1.5 {
			t.Errorf("%s: a loss of %v dB, want %.1f", what, loss, want)
		}
	}
	near("two APs", got.Radios[0].Place, got.Radios[2].Place, truth.Radios[0].Place, truth.Radios[2].Place)
	for _, c := range got.Clients {
		for i, known := range truth.Clients {
			if c.Name != airtest.ClientID(i).String() {
				continue
			}
			if c.Kind != known.Kind {
				t.Errorf("%s is of the kind %s", known.Name, c.Kind)
			}
			// A legacy client is measured only by its own AP, which is the first.
			if near(known.Name, got.Radios[0].Place, c.Place, truth.Radios[0].Place, known.Place); c.Kind != site.Legacy {
				near(known.Name, got.Radios[1].Place, c.Place, truth.Radios[1].Place, known.Place)
			}
		}
	}

	if part := roundTrip(t, boxes[0], status.Box{Error: "it does not answer"}); part.Managed != 1 || len(part.Radios) < 3 {
		t.Errorf("with silent peers the export is %+v", part)
	}
	alone := &boxes[0].Radios[0]
	alone.Clients, alone.Neighbours = nil, nil
	roundTrip(t, boxes[0])
	if _, err := Site(nil); err == nil {
		t.Error("it exports a site without radios")
	}
}

func TestExportKeepsWideChannelsWhole(t *testing.T) {
	wide := func(number int) wlan.Channel {
		c, _ := wlan.NewChannel(wlan.Band5GHz, number, 80)
		return c
	}
	r := status.NewRadio("wlan0", 0, agent.Status{Radio: wlan.MAC{2}, Up: true, Spectrum: wide(40)})
	r.Hearing = &agent.Hearing{Channels: []wlan.Channel{wide(36), wide(149)}}
	if got := roundTrip(t, status.Box{Radios: []status.Radio{r}}); got.Radios[0].Channel != wide(40) || got.Warnings != nil {
		t.Errorf("the radio is on %v, with warnings %q", got.Radios[0].Channel, got.Warnings)
	}
}

func TestExportHasTheCeilingsOfATunedRadio(t *testing.T) {
	narrowed, _ := wlan.NewChannel(wlan.Band5GHz, 44, 40)
	client := wlan.MAC{4}
	r := status.NewRadio("wlan0", 0, agent.Status{
		Radio: wlan.MAC{2}, Up: true, Spectrum: narrowed, MaxWidth: 80, PowerCut: 6, Clients: []agent.ClientStatus{{MAC: client, Weight: 1}},
	})
	r.Hearing = &agent.Hearing{TxPower: wlan.Known[wlan.DBm](14), Links: []agent.Link{{Client: client, Radio: r.Radio, Signal: -60}}}
	box := status.Box{Radios: []status.Radio{r}}
	file, _ := Site([]status.Box{box})
	if got := roundTrip(t, box); got.Radios[0].Channel.Width != 80 || *file.APs[0].TxPower != 20 || file.MeasuredLoss[0].Loss != 74 || got.Warnings != nil {
		t.Errorf("the radio is %+v, with the losses %v and warnings %q", got.Radios[0], file.MeasuredLoss, got.Warnings)
	}
}

func TestExportHasDemandLinksAndRadarChannels(t *testing.T) {
	ax4, ac2 := wlan.PHY{Standard: wlan.StandardAX, Streams: 4}, wlan.PHY{Standard: wlan.StandardAC, Streams: 2}
	clients := []agent.ClientStatus{{MAC: wlan.MAC{4, 1}, Weight: 1, Busy: true, Duty: 0.12345, Uplink: 0.3, PHY: ac2}, {MAC: wlan.MAC{4, 2}, Weight: 1}, {MAC: wlan.MAC{4, 3}, Weight: 1, Busy: true}}
	radio := func(id byte, number int, clients []agent.ClientStatus) status.Radio {
		c, _ := wlan.NewChannel(wlan.Band5GHz, number, 40)
		r := status.NewRadio("wlan0", 0, agent.Status{Radio: wlan.MAC{2, id}, Name: "ap", Up: true, Spectrum: c, PHY: ax4, Clients: clients})
		r.Hearing = new(agent.Hearing)
		// Both radios hear the clients, and the one that does not serve them is the louder.
		for i := range byte(3) {
			r.Hearing.Links = append(r.Hearing.Links, agent.Link{Client: wlan.MAC{4, i + 1}, Radio: r.Radio, Signal: -50 - 10*wlan.DBm(id)})
		}
		return r
	}
	box := status.Box{Radios: []status.Radio{radio(0, 36, nil), radio(1, 100, clients)}}
	if file, _ := Site([]status.Box{box}); !slices.Equal(file.Channels, []int{36, 40}) || !slices.Equal(file.DFSChannels, []int{100, 104}) {
		t.Errorf("the channels are %v, and %v with radar", file.Channels, file.DFSChannels)
	}
	got := roundTrip(t, box)
	if r := got.Radios[1]; r.PHY != ax4 || r.Channel != box.Radios[1].Spectrum || got.Warnings != nil {
		t.Errorf("the radio is %+v, with warnings %q", r, got.Warnings)
	}
	if c := got.Clients[0]; c.Duty != 0.123 || c.Uplink != 0.3 || c.PHY != ac2 || c.Radio != 1 {
		t.Errorf("the client is %+v", c)
	}
	if idle, unlearned := got.Clients[1].Duty, got.Clients[2].Duty; idle != 0 || unlearned != 1 {
		t.Errorf("an idle client has the duty %v, and a busy one of an earlier release %v", idle, unlearned)
	}
	if alone := roundTrip(t, status.Box{Radios: box.Radios[1:]}); alone.Radios[0].Channel != box.Radios[1].Spectrum {
		t.Errorf("with radar channels alone the radio is on %v", alone.Radios[0].Channel)
	}
}

func TestExportGivesARepeaterItsParent(t *testing.T) {
	uplink, laptop := wlan.MAC{6, 1}, wlan.MAC{4, 1}
	radio := func(name string, number int, client wlan.MAC, signal wlan.DBm) status.Radio {
		c, _ := wlan.NewChannel(wlan.Band5GHz, number, 20)
		r := status.NewRadio("wlan0", 0, agent.Status{
			Radio: wlan.MAC{2, byte(number)}, Name: name, Up: true, Spectrum: c, Clients: []agent.ClientStatus{{MAC: client, Weight: 1}},
		})
		r.Hearing = &agent.Hearing{Links: []agent.Link{{Client: client, Radio: r.Radio, Signal: signal}}}
		return r
	}
	for _, c := range []struct {
		name             string
		change           func(router, repeater *status.Radio)
		uplinks, clients int
	}{
		{"a repeater", func(_, _ *status.Radio) {}, 1, 1},
		{"a wired box that is also a client", func(_, repeater *status.Radio) { repeater.Backhaul = 0 }, 0, 2},
		{"a link too faint for a site file", func(router, _ *status.Radio) { router.Hearing.Links[0].Signal = -88 }, 0, 2},
		{"a parent without an agent", func(router, _ *status.Radio) { router.Clients = nil }, 0, 1},
		{"each the other's client", func(router, _ *status.Radio) { router.Backhaul, router.Hearing.Uplinks = 100, []wlan.MAC{laptop} }, 1, 1},
	} {
		router, repeater := radio("router", 36, uplink, -65), radio("repeater", 44, laptop, -50)
		repeater.Backhaul, repeater.Hearing.Uplinks = 100, []wlan.MAC{uplink}
		c.change(&router, &repeater)
		got := roundTrip(t, status.Box{Radios: []status.Radio{repeater}}, status.Box{Radios: []status.Radio{router}})
		if len(got.Uplinks) != c.uplinks || len(got.Clients) != c.clients {
			t.Fatalf("%s: the uplinks are %+v, and the clients %+v", c.name, got.Uplinks, got.Clients)
		}
		for _, u := range got.Uplinks {
			if loss := got.Loss(u.Place, got.Radios[1].Place, wlan.Band5GHz); u.Name != repeater.Name || u.Radio != 1 || loss != 85 {
				t.Errorf("%s: the uplink is %+v, over %v dB", c.name, u, loss)
			}
		}
	}
}
