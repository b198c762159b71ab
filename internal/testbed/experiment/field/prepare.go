package field

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"
	"time"

	"airfair/internal/ap/names"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
	"airfair/internal/operate/usertext"
	"airfair/internal/testbed/experiment"
	"airfair/wlan"
)

// firstCall is how long a station has to answer before the experiment, when it should be at rest.
const firstCall = 5 * time.Second

// Prepare joins the mesh, and tries every AP, station and client once.
func (b *Testbed) Prepare(ctx context.Context, p *experiment.Plan) (*experiment.Setup, error) {
	b.plan = p
	version, err := iperfVersion(ctx, b.access.Iperf)
	if err != nil {
		return nil, err
	}
	setup := &experiment.Setup{Versions: []experiment.Version{{Program: "iperf3", On: "this machine", Version: version}}}
	fmt.Fprintln(b.log, "Looking for APs.")
	if b.aps, err = Join(ctx, b.mesh, b.access.APs); err != nil {
		return nil, err
	}
	for _, why := range b.aps.LeftOut {
		fmt.Fprintln(b.log, "Left out:", why)
		setup.Notes = append(setup.Notes, "An AP was left out: "+why+".")
	}
	fmt.Fprintf(b.log, "Found %s.\n", strings.Join(b.aps.Names, ", "))
	setup.APs, b.read = len(b.aps.Names), make([]time.Time, len(b.aps.Names))
	// All faults at once, so that one walk round the testbed mends them.
	apFaults := b.checkAPs(setup)
	own, stationFaults := b.checkStations(ctx, setup)
	if err := errors.Join(apFaults, stationFaults, b.checkClients(ctx)); ctx.Err() != nil || err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	if b.radios, err = b.lookAtAPs(ctx, nil); err != nil {
		return nil, err
	}
	for _, r := range b.radios {
		setup.Radios = append(setup.Radios, r.ID)
	}
	if slices.SortFunc(setup.Radios, wlan.MAC.Compare); p.Sample > 0 {
		setup.Clients, err = b.identify(ctx, own)
	}
	return setup, err
}

func (b *Testbed) checkAPs(setup *experiment.Setup) error {
	var faults []error
	for i, w := range b.aps.watches {
		name := b.aps.Names[i]
		if w == nil {
			// Such an AP would skip a trial's settings without a word.
			if b.plan.Sample > 0 {
				faults = append(faults, fmt.Errorf("%s: its apagent is too old for an experiment from a file; upgrade it", name))
			}
			continue
		}
		setup.Versions = append(setup.Versions, experiment.Version{Program: "apagent", On: name, Version: usertext.Printable(w.Version)})
		faults = append(faults, b.lacks("apagent on "+name, w, func(t experiment.Treatment) experiment.Regime { return t.APs }))
	}
	return errors.Join(faults...)
}

// lacks names the first policy of the plan that a program was built without.
func (b *Testbed) lacks(who string, w *status.Watch, regime func(experiment.Treatment) experiment.Regime) error {
	for _, t := range b.plan.Treatments {
		if p := regime(t).Policy; p != override.Stock && !slices.Contains(w.Policies, p) {
			return fmt.Errorf("%s has no policy %s, which the treatment %s needs; install a build that has it", who, p, t.Name)
		}
	}
	return nil
}

// checkStations returns the addresses that each client's agent has for its own.
func (b *Testbed) checkStations(ctx context.Context, setup *experiment.Setup) (own [][]wlan.MAC, err error) {
	for i, c := range b.plan.Clients {
		if c.Agent {
			b.stations = append(b.stations, &station{i, c.Name, net.JoinHostPort(c.Host, strconv.Itoa(int(c.AgentPort))), b.mesh.Keys[0].Experiment(c.Name)})
		}
	}
	own = make([][]wlan.MAC, len(b.plan.Clients))
	watches, faults := make([]*status.Watch, len(b.stations)), make([]error, len(b.stations))
	each(len(b.stations), func(k int) { watches[k], _, faults[k] = b.stations[k].ask(ctx, status.Question{}, firstCall) })
	for k, s := range b.stations {
		if w := watches[k]; w != nil {
			setup.Versions = append(setup.Versions, experiment.Version{Program: "staagent", On: s.name, Version: usertext.Printable(w.Version)})
			if faults[k] = b.lacks("staagent on "+s.name, w, func(t experiment.Treatment) experiment.Regime { return t.Stations }); len(w.Agents) == 0 {
				faults[k] = fmt.Errorf("staagent on %s serves no Wi-Fi interface", s.name)
			}
			for _, g := range w.Agents {
				own[s.client] = append(own[s.client], g.ID)
			}
		}
	}
	return own, errors.Join(faults...)
}

func (b *Testbed) checkClients(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, overtime)
	defer cancel()
	b.addresses = make([]netip.Addr, len(b.plan.Clients))
	faults := make([]error, len(b.plan.Clients))
	each(len(faults), func(i int) {
		if err := b.checkClient(ctx, i); err != nil {
			faults[i] = fmt.Errorf("client %s: %w", b.plan.Clients[i].Name, err)
		}
	})
	b.rested = time.Now().Add(serverRest)
	return errors.Join(faults...)
}

func (b *Testbed) checkClient(ctx context.Context, i int) error {
	c := b.plan.Clients[i]
	if b.plan.Sample > 0 || b.plan.Ping > 0 {
		found, err := net.DefaultResolver.LookupNetIP(ctx, "ip", c.Host)
		if err != nil {
			return err
		}
		b.addresses[i] = found[0].Unmap()
	}
	// The pings come first, while the air is free.
	var unanswered error
	if b.plan.Ping > 0 {
		pings, err := ping(ctx, b.addresses[i], 200*time.Millisecond, time.Second, time.Now())
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(pings, func(p experiment.Ping) bool { return p.Delay.Or(0) > 0 }) {
			unanswered = errors.New(`it answers no ping; let pings through its firewall, or set ping_interval = "off"`)
		}
	}
	if t := iperf(ctx, b.access.Iperf, c, time.Second, 0); t.Error != "" {
		return errors.New(t.Error)
	}
	return unanswered
}

// identify finds each client among those of the radios: by the file, by its own agent, by this
// machine's neighbours, or by what the APs know of addresses.
func (b *Testbed) identify(ctx context.Context, own [][]wlan.MAC) ([]wlan.MAC, error) {
	served := func(mac wlan.MAC) bool {
		return slices.ContainsFunc(b.radios, func(r experiment.Sighting) bool {
			return slices.ContainsFunc(r.Links, func(l status.Link) bool { return l.Client == mac })
		})
	}
	hosts, askedAPs := names.System().Hosts(ctx, nil), false
	search := func(i int) int {
		for _, h := range hosts {
			if h.IP == b.addresses[i].String() {
				own[i] = append(own[i], h.MAC)
			}
		}
		return slices.IndexFunc(own[i], served)
	}
	macs := make([]wlan.MAC, len(b.plan.Clients))
	var faults []error
	for i, c := range b.plan.Clients {
		if macs[i] = c.MAC; !c.MAC.IsZero() {
			if !served(c.MAC) {
				faults = append(faults, fmt.Errorf("client %s: no AP that takes part has a client with its mac, %v", c.Name, c.MAC))
			}
			continue
		}
		if search(i) < 0 && !askedAPs {
			for _, box := range b.aps.askAll(ctx, status.Question{Brief: true, Names: true}) {
				hosts, askedAPs = append(hosts, box.Hosts...), true
			}
		}
		if k := search(i); k >= 0 {
			macs[i] = own[i][k]
		} else {
			faults = append(faults, fmt.Errorf(`client %s: no AP that takes part is known to serve %v; if one does, give the client's Wi-Fi address as mac = "…"`, c.Name, b.addresses[i]))
		}
	}
	return macs, errors.Join(faults...)
}
