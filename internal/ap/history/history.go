// Package history keeps a box's last 24 hours in bounded memory: each radio's load
// and changes, and each client's signal, rate and arrivals. Times are the caller's,
// from any start, and never go back.
package history

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"airfair/agent"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

const span = 24 * time.Hour

// The bounds of a book. What was seen longest ago gives way.
const (
	maxRadios, maxClients = 8, 256
	maxChanges            = 256
	// maxArrivals holds for each client, and maxText for each phrase of a change.
	maxArrivals, maxText = 16, 200
)

// A Book is the history of one box. Its zero value is empty.
type Book struct {
	radios, clients tracks
	changes         []change
	// round counts the calls of Record.
	round int
}

type tracks map[wlan.MAC]*track

type track struct {
	ring
	// seen and round say when it was last there, and radio names where.
	seen     time.Duration
	round    int
	radio    string
	arrivals []arrival
}

type arrival struct {
	at    time.Duration
	radio string
}

type change struct {
	agent.Decision
	at    time.Duration
	radio wlan.MAC
	name  string
}

// open returns the track of id, or nil if all the room is taken by others who are there now.
func (ts tracks) open(id wlan.MAC, limit int, now time.Duration) *track {
	if t := ts[id]; t != nil {
		return t
	}
	if len(ts) >= limit {
		var oldest wlan.MAC
		seen := now
		for other, t := range ts {
			if t.seen < seen {
				oldest, seen = other, t.seen
			}
		}
		if seen == now {
			return nil
		}
		delete(ts, oldest)
	}
	ts[id] = new(track)
	return ts[id]
}

// Record takes the present state of the box's radios.
func (b *Book) Record(now time.Duration, radios []status.Radio) {
	if b.round++; b.radios == nil {
		b.radios, b.clients = tracks{}, tracks{}
	}
	// Those who are there must not give way to a newcomer who is listed before them.
	for _, r := range radios {
		for _, c := range r.Clients {
			if t := b.clients[c.MAC]; t != nil {
				t.seen = now
			}
		}
	}
	for i := range radios {
		b.recordRadio(now, &radios[i])
		b.recordClients(now, &radios[i])
		b.recordChanges(now, &radios[i])
	}
	for id, t := range b.clients {
		if now-t.seen > span {
			delete(b.clients, id)
		}
	}
	b.changes = slices.DeleteFunc(b.changes, func(c change) bool { return now-c.at > span })
}

func (b *Book) recordRadio(now time.Duration, r *status.Radio) {
	t := b.radios.open(r.Radio, maxRadios, now)
	if t == nil {
		return
	}
	if t.seen = now; !r.Up {
		return
	}
	var traffic, foreign wlan.Maybe[float64]
	if len(r.Clients) == 0 {
		traffic = wlan.Known(0.0)
	}
	for _, c := range r.Clients {
		if x, ok := c.Traffic.Get(); ok {
			traffic = wlan.Known(traffic.Or(0) + float64(x))
		}
	}
	for _, o := range r.Options {
		if o.Channel == r.Spectrum {
			foreign = wlan.Known(100 * float64(o.Foreign))
		}
	}
	t.add(now, &ofRadios, wlan.Known(float64(len(r.Clients))), traffic, foreign)
}

func (b *Book) recordClients(now time.Duration, r *status.Radio) {
	for _, c := range r.Clients {
		t := b.clients.open(c.MAC, maxClients, now)
		// A radio may go on listing a client that has roamed to the box's other one.
		if t == nil || t.round == b.round {
			continue
		}
		if t.round != b.round-1 || t.radio != r.Name {
			t.arrivals = append(slices.Delete(t.arrivals, 0, max(0, len(t.arrivals)+1-maxArrivals)), arrival{now, r.Name})
		}
		t.seen, t.round, t.radio = now, b.round, r.Name
		t.add(now, &ofClients, plain(c.Signal), wlan.Known(float64(c.Predicted)), plain(c.Traffic))
	}
}

func plain[T ~float64](m wlan.Maybe[T]) (x wlan.Maybe[float64]) {
	if v, ok := m.Get(); ok {
		x = wlan.Known(float64(v))
	}
	return x
}

// recordChanges takes the new decisions, and the gains that old ones have got since.
func (b *Book) recordChanges(now time.Duration, r *status.Radio) {
	for _, d := range r.Decisions {
		if d.Kind == agent.Proposing {
			continue
		}
		d.What, d.Why = clip(d.What), clip(d.Why)
		if i := slices.IndexFunc(b.changes, func(c change) bool {
			return c.radio == r.Radio && c.At == d.At && c.Kind == d.Kind && c.What == d.What
		}); i >= 0 {
			b.changes[i].Measured = d.Measured
			continue
		}
		c := change{d, now - (r.Now - d.At), r.Radio, r.Name}
		i := len(b.changes)
		for i > 0 && b.changes[i-1].at > c.at {
			i--
		}
		b.changes = slices.Insert(b.changes, i, c)
		b.changes = slices.Delete(b.changes, 0, max(0, len(b.changes)-maxChanges))
	}
}

func clip(s string) string {
	if len(s) <= maxText {
		return s
	}
	return strings.ToValidUTF8(s[:maxText], "") + "…"
}

// Of returns what the book has on a radio or a client.
func (b *Book) Of(now time.Duration, id wlan.MAC) status.History {
	h := status.History{Step: step, Ago: now % step}
	if t := b.radios[id]; t != nil {
		h.Series = t.series(now, &ofRadios)
	} else if t := b.clients[id]; t != nil {
		h.Series = t.series(now, &ofClients)
		for _, a := range t.arrivals {
			if now-a.at <= span {
				h.Arrivals = append(h.Arrivals, status.Visit{Client: id, Radio: a.radio, Ago: now - a.at})
			}
		}
	}
	address := id.String()
	for _, c := range b.changes {
		if c.radio == id || c.Kind == agent.Reviewing || strings.Contains(c.What, address) {
			h.Changes = append(h.Changes, status.Change{Decision: c.Decision, Radio: c.name, Ago: now - c.at})
		}
	}
	return h
}

// Departed returns where and when each client that has left was last seen, the latest first.
func (b *Book) Departed(now time.Duration) (visits []status.Visit) {
	for id, t := range b.clients {
		if t.round != b.round {
			visits = append(visits, status.Visit{Client: id, Radio: t.radio, Ago: now - t.seen})
		}
	}
	slices.SortFunc(visits, func(x, y status.Visit) int { return cmp.Or(cmp.Compare(x.Ago, y.Ago), x.Client.Compare(y.Client)) })
	return visits
}
