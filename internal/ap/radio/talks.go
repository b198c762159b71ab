package radio

import (
	"context"
	"maps"
	"slices"
	"sync"

	"airfair/agent"
	"airfair/internal/wpa/ctrlsock"
	"airfair/internal/wpa/hostapd"
	"airfair/wlan"
)

const (
	// maxTalks bounds the clients with a request waiting or under way. A further
	// one is not steered, and its measurement is empty.
	maxTalks = 512
	// maxMeasuring bounds the clients that are off the channel at once.
	maxMeasuring = 4
	// maxReports bounds the reports that wait to be read; more are dropped.
	maxReports = 64
)

// A talk is the requests to one client. They go one at a time, since a client
// drops what it is doing for the next.
type talk struct {
	client  wlan.MAC
	reports chan hostapd.Report

	// These are under the lock of talks.
	steer   *agent.Steer
	measure agent.Measure
	// owed counts the answers that are due. Requests that overlap share one measurement.
	owed int
}

type talks struct {
	fresh     chan *talk    // those that have no goroutine yet
	measuring chan struct{} // a semaphore

	mu   sync.Mutex
	open map[wlan.MAC]*talk
	// polled has the clients that owe an answer to a poll: true once it is overdue.
	polled map[wlan.MAC]bool
	token  uint8
}

func newTalks() *talks {
	return &talks{
		fresh: make(chan *talk, maxTalks), measuring: make(chan struct{}, maxMeasuring),
		open: map[wlan.MAC]*talk{}, polled: map[wlan.MAC]bool{},
	}
}

func (ts *talks) locked(f func()) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	f()
}

// add gives a client's talk a request, and reports whether there was room.
func (ts *talks) add(client wlan.MAC, request func(*talk)) bool {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := ts.open[client]
	if t == nil {
		if len(ts.open) == maxTalks {
			return false
		}
		t = &talk{client: client, reports: make(chan hostapd.Report, maxReports)}
		ts.open[client] = t
		ts.fresh <- t // it has room for all that are open
	}
	request(t)
	return true
}

// hear takes in an event, and does not block.
func (ts *talks) hear(e ctrlsock.Event) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	if report, ok := hostapd.ParseReport(e); ok && ts.open[report.Client] != nil {
		offer(ts.open[report.Client].reports, report)
	}
	if e.Name == hostapd.ClientAnswered || e.Name == hostapd.ClientJoined {
		if client, ok := hostapd.ClientOf(e); ok {
			delete(ts.polled, client)
		}
	}
}

// stillMissing forgets the clients that are no longer associated, and returns
// which of the rest have left their polls unanswered.
func (ts *talks) stillMissing(associated []association) map[wlan.MAC]bool {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	maps.DeleteFunc(ts.polled, func(client wlan.MAC, _ bool) bool {
		return !slices.ContainsFunc(associated, func(a association) bool { return a.client == client })
	})
	return maps.Clone(ts.polled)
}

// converse gives each talk a goroutine, until ctx ends.
func (r *Radio) converse(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case t := <-r.talks.fresh:
			r.tasks.Go(func() {
				for more := true; more && ctx.Err() == nil; {
					more = r.takeTurn(ctx, t)
				}
			})
		}
	}
}

// takeTurn carries out a talk's next request, or closes it if there is none.
func (r *Radio) takeTurn(ctx context.Context, t *talk) (more bool) {
	var next talk
	r.talks.locked(func() {
		if next, t.steer = *t, nil; next.steer == nil && next.owed == 0 {
			delete(r.talks.open, t.client)
		}
	})
	switch {
	case next.steer != nil:
		r.steer(ctx, *next.steer)
	case next.owed > 0:
		heard := r.survey(ctx, t, next.measure)
		r.talks.locked(func() { next.owed, t.owed = t.owed, 0 })
		for range next.owed {
			r.emit(ctx, agent.Measured{Client: t.client, Heard: heard})
		}
	default:
		return false
	}
	return true
}

// overhear passes a probe request on, unless that would crowd out other events.
func (r *Radio) overhear(from wlan.MAC, signal wlan.DBm) {
	if len(r.events) < maxEvents/4 {
		offer[agent.Event](r.events, agent.Probed{Client: from, Signal: signal})
	}
}
