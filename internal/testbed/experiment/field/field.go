// Package field is the testbed of real APs and clients. It reaches the APs over their mesh and
// each staagent over a line of its own, and measures with iperf3 and pings from this machine.
// All times are this machine's, so no other clock has to be right.
package field

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"sync"
	"time"

	"airfair/internal/mesh"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
	"airfair/internal/operate/usertext"
	"airfair/internal/testbed/experiment"
)

const (
	// leaseMargin is how long a treatment outlasts the round for which it was set.
	leaseMargin = time.Minute
	// glanceTime is how long a look within a round waits for an AP.
	glanceTime = 3 * time.Second
)

// A Testbed implements [experiment.Testbed].
type Testbed struct {
	access experiment.Access
	mesh   mesh.Options
	log    io.Writer

	plan      *experiment.Plan
	aps       *APs
	radios    []experiment.Sighting
	stations  []*station
	addresses []netip.Addr

	treatment experiment.Treatment
	// start is the trial's time 0.
	start time.Time
	// read is when each AP last told its decisions, and rested when the iperf3 servers listen again.
	read   []time.Time
	rested time.Time
}

// New reads the site key, and checks that there is a network to listen on. It sends nothing yet.
func New(access experiment.Access, log io.Writer) (b *Testbed, err error) {
	b = &Testbed{access: access, log: log, start: time.Now()}
	b.mesh = mesh.Options{Name: "airfair experiment", Addr: access.Bind.Addr, Port: access.Bind.Port, Discover: access.Discover}
	for _, seed := range access.Join {
		host, port, _ := config.SplitSeed(seed) // It is checked.
		b.mesh.Join = append(b.mesh.Join, net.JoinHostPort(host, strconv.Itoa(int(cmp.Or(port, config.DefaultPort)))))
	}
	if b.mesh.Keys, err = sitekey.Load(access.KeyFile); err == nil {
		_, err = mesh.Check(b.mesh)
	}
	return b, err
}

// Close leaves the mesh.
func (b *Testbed) Close() {
	if b.aps != nil {
		b.aps.Leave()
	}
}

// Begin implements [experiment.Testbed].
func (b *Testbed) Begin(ctx context.Context, turn experiment.Turn) (experiment.Look, error) {
	if b.plan.Reset != "" {
		// The last policy must not undo the reset, and this one must start afresh.
		b.treatment = turn.Treatment
		b.treatment.APs.Policy, b.treatment.Stations.Policy = override.Stock, override.Stock
		if _, apErr, stationErr := b.impose(ctx, b.lease()); apErr != nil || stationErr != nil {
			return experiment.Look{}, errors.Join(apErr, stationErr)
		}
		if err := reset(ctx, b.plan.Reset, b.access.Dir, b.log); err != nil {
			return experiment.Look{}, err
		}
	}
	if err := b.awaitRadios(ctx); err != nil {
		return experiment.Look{}, err
	}
	b.treatment, b.start = turn.Treatment, time.Now()
	look, apErr, stationErr := b.impose(ctx, b.lease())
	return look, errors.Join(apErr, stationErr)
}

// awaitRadios waits for those that the experiment began with, since a reset may restart their agents.
func (b *Testbed) awaitRadios(ctx context.Context) error {
	for since := time.Now(); ; sleep(ctx, time.Second) {
		seen, err := b.lookAtAPs(ctx, nil)
		k := slices.IndexFunc(b.radios, func(r experiment.Sighting) bool {
			return !slices.ContainsFunc(seen, func(s experiment.Sighting) bool { return s.ID == r.ID })
		})
		if err = cmp.Or(ctx.Err(), err); err != nil || k < 0 {
			return err
		}
		if time.Since(since) > askTime {
			return fmt.Errorf("the radio %s is gone", usertext.Printable(b.radios[k].Name))
		}
	}
}

func (b *Testbed) lease() time.Duration { return b.treatment.Timing.Round + leaseMargin }

// impose sets the treatment on all agents for a time, or with none ends it.
func (b *Testbed) impose(ctx context.Context, lease time.Duration) (look experiment.Look, apErr, stationErr error) {
	change := func(r experiment.Regime) *override.Change {
		return &override.Change{Override: override.Override{Kind: override.Experiment, Policy: r.Policy, Settings: r.Settings, For: lease}, Lift: lease == 0}
	}
	var wg sync.WaitGroup
	wg.Go(func() { look.Stations, stationErr = b.lookAtStations(ctx, change(b.treatment.Stations)) })
	look.Radios, apErr = b.lookAtAPs(ctx, change(b.treatment.APs))
	look.Wall = time.Now()
	look.At = look.Wall.Sub(b.start)
	wg.Wait()
	return look, errors.Join(ctx.Err(), apErr), stationErr
}

func (b *Testbed) lookAtAPs(ctx context.Context, c *override.Change) ([]experiment.Sighting, error) {
	seen, faults := make([][]experiment.Sighting, len(b.read)), make([]error, len(b.read))
	each(len(seen), func(i int) {
		sent := time.Now()
		radios, err := b.aps.watch(ctx, i, c, min(sent.Sub(b.read[i]), time.Since(b.start))+askTime)
		if faults[i] = err; err == nil {
			b.read[i], seen[i] = sent, b.sightings(radios, sent.Add(time.Since(sent)/2))
		}
	})
	return slices.Concat(seen...), errors.Join(faults...)
}

// lookAtStations is for the time between rounds, so that it takes no air from a measurement.
func (b *Testbed) lookAtStations(ctx context.Context, c *override.Change) ([]experiment.Sighting, error) {
	seen, faults := make([][]experiment.Sighting, len(b.stations)), make([]error, len(b.stations))
	each(len(seen), func(k int) {
		w, at, err := b.stations[k].ask(ctx, status.Question{Change: c, Watch: time.Since(b.start) + askTime}, askTime)
		if faults[k] = err; err == nil {
			seen[k] = b.sightings(w.Agents, at)
		}
	})
	return slices.Concat(seen...), errors.Join(faults...)
}

func (b *Testbed) sightings(agents []status.Glance, at time.Time) (seen []experiment.Sighting) {
	for _, g := range agents {
		seen = append(seen, experiment.Sighting{Glance: g, At: at.Sub(b.start)})
	}
	return seen
}

// Play implements [experiment.Testbed], and renews the leases.
func (b *Testbed) Play(ctx context.Context, length time.Duration, bursts [][]experiment.Span) (*experiment.Round, error) {
	sleep(ctx, time.Until(b.rested))
	began := time.Now()
	round := &experiment.Round{Span: experiment.Span{From: began.Sub(b.start)}}
	n := len(b.plan.Clients)
	transfers, pings, faults := make([][]experiment.Transfer, n), make([][]experiment.Ping, n), make([]error, n)
	var wg sync.WaitGroup
	wg.Go(func() { round.Looks = b.sample(ctx, began, length) })
	for i := range n {
		wg.Go(func() { transfers[i] = b.load(ctx, i, began, length, bursts[i]) })
		wg.Go(func() { pings[i], faults[i] = b.ping(ctx, i, length) })
	}
	sleep(ctx, length)
	wg.Wait()
	round.To, b.rested = time.Since(b.start), time.Now().Add(serverRest)
	round.Transfers, round.Pings = slices.Concat(transfers...), slices.Concat(pings...)
	if err := cmp.Or(ctx.Err(), errors.Join(faults...)); err != nil {
		return nil, err
	}
	look, apErr, stationErr := b.impose(ctx, b.lease())
	if round.Looks = append(round.Looks, look); stationErr != nil {
		// A policy may cut a station off, and that is a result.
		round.Notes = append(round.Notes, fmt.Sprintf("A station may have gone back to its own settings: %v.", stationErr))
	}
	return round, apErr
}

// sample looks at the APs within a round. One that is slow to answer is missing from that look.
func (b *Testbed) sample(ctx context.Context, began time.Time, length time.Duration) (looks []experiment.Look) {
	for step := b.plan.Sample; step > 0; {
		next := time.Since(began).Truncate(step) + step
		if next >= length || !sleep(ctx, next-time.Since(began)) {
			break
		}
		brief, cancel := context.WithTimeout(ctx, glanceTime)
		look := experiment.Look{At: time.Since(b.start)}
		look.Radios, _ = b.lookAtAPs(brief, nil) // The look after the round fails for what lasts.
		cancel()
		looks = append(looks, look)
	}
	return looks
}

func (b *Testbed) load(ctx context.Context, i int, began time.Time, length time.Duration, bursts []experiment.Span) (transfers []experiment.Transfer) {
	ctx, cancel := context.WithDeadline(ctx, began.Add(length+overtime))
	defer cancel()
	var rested time.Time
	for _, burst := range bursts {
		sleep(ctx, max(time.Until(began.Add(burst.From)), time.Until(rested)))
		from := time.Since(b.start)
		t := iperf(ctx, b.access.Iperf, b.plan.Clients[i], burst.Length(), b.plan.Sample)
		t.Client, t.From, t.To, rested = i, from, from+t.To, time.Now().Add(serverRest)
		for k := range t.Steps {
			t.Steps[k].From, t.Steps[k].To = from+t.Steps[k].From, from+t.Steps[k].To
		}
		transfers = append(transfers, t)
	}
	return transfers
}

func (b *Testbed) ping(ctx context.Context, i int, length time.Duration) ([]experiment.Ping, error) {
	if b.plan.Ping == 0 {
		return nil, nil
	}
	// Clients take turns, so that their pings do not queue behind each other.
	lag := b.plan.Ping * time.Duration(i) / time.Duration(len(b.addresses))
	sleep(ctx, min(lag, length))
	pings, err := ping(ctx, b.addresses[i], b.plan.Ping, length-lag, b.start)
	for k := range pings {
		pings[k].Client = i
	}
	return pings, err
}

// End implements [experiment.Testbed].
func (b *Testbed) End(ctx context.Context) error {
	if _, apErr, stationErr := b.impose(ctx, 0); apErr != nil || stationErr != nil {
		return fmt.Errorf("the treatment ends by itself within %v on %w", b.lease(), errors.Join(apErr, stationErr))
	}
	return nil
}
