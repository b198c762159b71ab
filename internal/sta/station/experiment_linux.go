package station

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net"
	"slices"
	"strconv"
	"sync"
	"time"

	"airfair/agent"
	"airfair/internal/mesh/line"
	"airfair/internal/operate/health"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

// trials is the daemon's part in experiments.
type trials struct {
	// expiry fires when a lease is up.
	expiry *time.Timer
	// hangUp closes the line, and returns when it is closed. Only Run's goroutine uses it.
	hangUp func()

	mu     sync.Mutex
	leases override.Set
	// fault is why the line could not be opened.
	fault error
}

// config returns the settings in force for an interface's agent.
func (d *daemon) config(s *Settings, mac wlan.MAC) agent.Config {
	d.trials.mu.Lock()
	defer d.trials.mu.Unlock()
	return d.trials.leases.Apply("", s.Agent(mac))
}

// openLine listens for experiments if the settings opt in, in place of any earlier line.
func (d *daemon) openLine(ctx context.Context) {
	t, s := &d.trials, d.settings.Load()
	t.hangUp()
	t.hangUp = func() {}
	var err error
	if s.Experiments {
		host := ""
		if s.ExperimentBind.Addr.IsValid() {
			host = s.ExperimentBind.Addr.String()
		}
		var l net.Listener
		if l, err = net.Listen("tcp", net.JoinHostPort(host, strconv.Itoa(int(s.ExperimentBind.Port)))); err != nil {
			d.Log.Warn("experiments: " + err.Error())
		} else {
			d.Log.Info("listening for experiments", "address", l.Addr(), "key", s.ExperimentKeys[0].Fingerprint())
			ctx, stop := context.WithCancel(ctx)
			var wg sync.WaitGroup
			wg.Go(func() { line.Serve(ctx, l, s.ExperimentKeys, d.answerExperiment) })
			t.hangUp = func() { stop(); wg.Wait() }
		}
	}
	t.mu.Lock()
	t.fault = err
	t.mu.Unlock()
	d.reviewLeases()
}

// reviewLeases ends a lease that is over, and has every loop look at its settings.
func (d *daemon) reviewLeases() {
	t, now := &d.trials, time.Now()
	t.mu.Lock()
	for _, o := range t.leases.Remove(now, func(_ override.Override, expired bool) bool { return expired || !d.settings.Load().Experiments }) {
		d.Log.Info("override ended", "what", o.String())
	}
	t.expiry.Reset(t.leases.Next(now))
	t.mu.Unlock()
	for _, l := range d.running() {
		raise(l.reconfigure)
	}
}

func (d *daemon) running() []*loop {
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.SortedFunc(maps.Values(d.loops), func(a, b *loop) int { return a.ifi.Index - b.ifi.Index })
}

// answerExperiment takes a [status.Question], and gives a [status.Box] with a watch, as an AP does.
func (d *daemon) answerExperiment(question []byte) []byte {
	s := d.settings.Load()
	box := status.Box{Name: s.Name, Experiments: true, Watch: status.NewWatch()}
	var q status.Question
	err := json.Unmarshal(question, &q)
	if err == nil && q.Change != nil {
		err = d.lease(*q.Change)
	}
	if err != nil {
		box.Error = err.Error()
	}
	for _, l := range d.running() {
		cfg := d.config(s, l.ifi.Address)
		cfg.Name = l.ifi.Name
		l.mu.Lock()
		box.Watch.Agents = append(box.Watch.Agents, l.journal.Glance(l.ifi.Address, cfg, l.now(), q.Watch))
		l.mu.Unlock()
	}
	answer, err := json.Marshal(box)
	if err != nil {
		return fmt.Appendf(nil, `{"error":%q}`, err)
	}
	return answer
}

func (d *daemon) lease(c override.Change) error {
	if c.Kind != override.Experiment || c.Radio != "" {
		return errors.New("a station takes only an experiment, for all its interfaces")
	}
	if err := c.Check(); err != nil {
		return err
	}
	t, now := &d.trials, time.Now()
	t.mu.Lock()
	before := t.leases.List(now)
	found, err := t.leases.Change(now, c)
	t.mu.Unlock()
	if c.Lift && found {
		d.Log.Info("override ended", "what", before[0].String())
	} else if !c.Lift && (!found || before[0].Policy != c.Policy) {
		d.Log.Info("override set", "what", status.Note(c.Override))
	}
	d.reviewLeases()
	return err
}

// show adds the lease and the line's fault to a report.
func (t *trials) show(r *status.StationReport) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if r.Overrides = t.leases.List(time.Now()); t.fault != nil {
		r.Faults = append(r.Faults, health.Finding{
			Level: health.Warning, Subject: "experiments", Text: t.fault.Error(), Fix: "correct experiment_bind, and reload",
		})
	}
}
