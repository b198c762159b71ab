package daemon

import (
	"context"
	"fmt"
	"sync"
	"time"

	"airfair/internal/ap/history"
	"airfair/internal/ap/roster"
	"airfair/internal/mesh"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

const (
	// rollCall is the time between looks at who is in the mesh.
	rollCall = 5 * time.Second
	// The history takes so many readings in a channel interval, and at least one in maxUnread.
	readings, maxUnread = 5, time.Minute
)

// memory is what the daemon knows of the past. It ends with the daemon.
type memory struct {
	mu      sync.Mutex
	roster  roster.Roster
	history history.Book
}

// remember keeps the roster and the history until ctx ends.
func (d *daemon) remember(ctx context.Context) {
	roll, reading := time.NewTicker(rollCall), time.NewTimer(time.Second)
	defer roll.Stop()
	defer reading.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-roll.C:
			d.missing()
		case <-reading.C:
			reading.Reset(d.takeReading(ctx))
		}
	}
}

// takeReading adds the radios' present state to the history, and returns the time to the next.
func (d *daemon) takeReading(ctx context.Context) time.Duration {
	ctx, cancel := context.WithTimeout(ctx, reportTime)
	defer cancel()
	var radios []status.Radio
	next := maxUnread
	for _, l := range d.running() {
		r, ok := l.status(ctx, false)
		if !ok {
			return rollCall // Without this radio, its clients would seem to have left.
		}
		radios, next = append(radios, r), min(next, r.ChannelInterval/readings)
	}
	d.past.mu.Lock()
	defer d.past.mu.Unlock()
	d.past.history.Record(time.Since(d.started), radios)
	if radios == nil {
		return rollCall
	}
	return max(next, time.Second)
}

// missing brings the roster up to date, and returns the APs that have gone.
func (d *daemon) missing() []status.Missing {
	d.past.mu.Lock()
	defer d.past.mu.Unlock()
	now := time.Now()
	d.past.roster.Update(now, d.mesh.Peers())
	return d.past.roster.Missing(now)
}

// isAP reports whether a peer has, or has had, a radio.
func (d *daemon) isAP(p mesh.Peer) bool {
	d.past.mu.Lock()
	defer d.past.mu.Unlock()
	return len(p.Radios) > 0 || d.past.roster.Has(p.Address)
}

func (d *daemon) forgetHere(which string) (addresses []string) {
	d.past.mu.Lock()
	defer d.past.mu.Unlock()
	return d.past.roster.Forget(which)
}

// forget makes the whole site forget a missing AP. The others may know it by another name.
func (d *daemon) forget(ctx context.Context, which string) (string, error) {
	addresses := d.forgetHere(which)
	if addresses == nil {
		return "", fmt.Errorf("no missing AP has the name or address %.80q", which)
	}
	d.askPeers(ctx, status.Question{Brief: true, Forget: addresses})
	return "Forgotten.\n", nil
}

// recall adds to a box the names or the history that a question asks for.
func (d *daemon) recall(ctx context.Context, q status.Question, box *status.Box) {
	if q.Names {
		var clients []wlan.MAC
		for _, r := range d.report(ctx, false).Radios {
			for _, c := range r.Clients {
				clients = append(clients, c.MAC)
			}
		}
		box.Hosts = d.Names.Hosts(ctx, clients)
	}
	d.past.mu.Lock()
	defer d.past.mu.Unlock()
	if q.Names {
		box.Departed = d.past.history.Departed(time.Since(d.started))
	}
	if !q.HistoryOf.IsZero() {
		box.History = new(d.past.history.Of(time.Since(d.started), q.HistoryOf))
	}
}
