package sim

import (
	"context"
	"math"
	"slices"
	"time"

	"airfair/agent"
	"airfair/internal/operate/status"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// A Live site is run from outside, a second at a time, as an experiment runs a testbed.
type Live struct {
	w *world
	// journals has each agent's decisions, by the name of its radio or client.
	journals map[string]*status.Journal
	// stations has the settings of each client's agent.
	stations map[*client]agent.Config
}

// NewLive returns a site whose agents have observed it for two channel intervals, as those of a
// testbed have before a trial. The driven clients transfer only when they are told to.
func NewLive(ctx context.Context, s *site.Site, opt Options, driven []int) (*Live, error) {
	own := *s
	own.Clients = slices.Clone(s.Clients)
	for _, i := range driven {
		own.Clients[i].Duty, own.Clients[i].Idle = 1, nil
	}
	l := &Live{journals: map[string]*status.Journal{}, stations: map[*client]agent.Config{}}
	opt.Log = func(name string, d agent.Decision) { l.journal(name).Add(d) }
	l.w = newWorld(&own, opt)
	for _, i := range driven {
		l.w.clients[i].bursts.until = math.MaxInt64
	}
	l.w.observing = true
	l.w.startAgents()
	l.w.startAir()
	l.w.air.beat = time.Second
	return l, l.w.runUntil(ctx, (bootSpread + 2*opt.Agent.ChannelInterval).Round(time.Second))
}

func (l *Live) journal(name string) *status.Journal {
	if l.journals[name] == nil {
		l.journals[name] = new(status.Journal)
	}
	return l.journals[name]
}

// Now returns the simulated time.
func (l *Live) Now() time.Duration { return l.w.now }

// Address returns that of one of the site's clients.
func Address(client int) wlan.MAC { return address(clientPrefix, client) }

// ConfigureRadios changes the settings of every radio's agent.
func (l *Live) ConfigureRadios(change func(agent.Config) agent.Config) {
	for _, r := range l.w.agents {
		r.config = change(r.config)
		l.w.step(r, agent.Configure{Config: r.config})
	}
}

// ConfigureStation changes the settings of a client's agent, which it must have.
func (l *Live) ConfigureStation(client int, change func(agent.Config) agent.Config) {
	c := l.w.clients[client]
	l.stations[c] = change(l.w.stationConfig(c))
	l.w.stepStation(c, agent.Configure{Config: l.stations[c]})
}

// Transfer says what a driven client does from the end of the next second on.
func (l *Live) Transfer(client int, on, uplink bool) {
	switch b := &l.w.clients[client].bursts; {
	case !on:
		b.way = 0
	case uplink:
		b.way = up
	default:
		b.way = down
	}
}

// Second lets one pass, and returns what each client got in it. That is unknown for one
// that did not transfer, or that changed its radio.
func (l *Live) Second(ctx context.Context) ([]wlan.Maybe[wlan.Mbps], error) {
	before := l.w.servedSince(nil)
	err := l.w.runUntil(ctx, l.w.now+time.Second)
	got := make([]wlan.Maybe[wlan.Mbps], len(before))
	for i, s := range l.w.servedSince(before) {
		got[i] = s.rate()
	}
	return got, err
}

// Radios returns the radios that have an agent, with the decisions of some time. Signals have
// their link's fixed error, but no fading.
func (l *Live) Radios(span time.Duration) (radios []status.Glance) {
	for _, r := range l.w.radios {
		if r.agent == nil {
			continue
		}
		g := l.journal(r.spec.Name).Glance(r.mac, r.config, l.w.now, span)
		g.Channel, g.TxPower = r.channel, wlan.Known(r.power())
		for _, c := range r.clients {
			link := status.Link{Client: c.mac}
			if c.uplink >= audible {
				link.Signal = wlan.Known(wlan.DBm(math.Round(float64(c.uplink))))
			}
			if c.goodput > 0 {
				link.Rate = wlan.Known(c.goodput)
			}
			g.Links = append(g.Links, link)
		}
		radios = append(radios, g)
	}
	return radios
}

// Stations is like [Live.Radios], for the agents that [Live.ConfigureStation] has set.
func (l *Live) Stations(span time.Duration) (stations []status.Glance) {
	for _, c := range l.w.clients {
		if cfg, ok := l.stations[c]; ok {
			cfg.Name = c.spec.Name
			stations = append(stations, l.journal(cfg.Name).Glance(c.mac, cfg, l.w.now, span))
		}
	}
	return stations
}

// mode returns the one in which agents start.
func (w *world) mode() agent.Mode {
	if w.observing {
		return agent.Observe
	}
	return agent.Auto
}
