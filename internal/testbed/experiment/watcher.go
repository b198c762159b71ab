package experiment

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"airfair/agent"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

// A watcher turns the looks of a trial into its changes, its decisions and its time series.
type watcher struct {
	plan      *Plan
	addresses []wlan.MAC
	trial     *Trial
	// last is the last sighting of each agent.
	last map[wlan.MAC]Sighting
	// homes has the radios that list a client, in the order in which it came. An AP may go on
	// listing one that has left. A client that nobody lists keeps its last entry.
	homes map[wlan.MAC][]wlan.MAC
	moves map[wlan.MAC]int
	// changed is the time of the last change, or 0.
	changed time.Duration
}

func newWatcher(p *Plan, setup *Setup, t *Trial, first Look) *watcher {
	w := &watcher{p, setup.Clients, t, map[wlan.MAC]Sighting{}, map[wlan.MAC][]wlan.MAC{}, map[wlan.MAC]int{}, 0}
	if !first.Wall.IsZero() {
		t.Started = first.Wall.Add(-first.At).UTC()
	}
	for k, s := range slices.Concat(first.Radios, first.Stations) {
		t.Agents = append(t.Agents, Agent{s.Name, k >= len(first.Radios), s.Mode, s.Policy, s.Settings})
	}
	w.see(first)
	return w
}

func (w *watcher) see(look Look) {
	for _, r := range look.Radios {
		switch was, known := w.last[r.ID]; {
		case known && r.Switches > was.Switches:
			w.count(&w.trial.Stats.ChannelSwitches, int(r.Switches-was.Switches), look.At)
		case known && r.Channel != was.Channel && r.Channel.Valid() && was.Channel.Valid():
			w.count(&w.trial.Stats.ChannelSwitches, 1, look.At) // by radar, or by hand
		}
		w.read(r, false)
	}
	for _, s := range look.Stations {
		w.read(s, true)
	}
	if len(look.Radios) == 0 {
		return
	}
	if w.follow(look); w.plan.Sample > 0 {
		w.sample(look)
	}
}

func (w *watcher) count(counter *int, n int, at time.Duration) {
	*counter += n
	w.changed = max(w.changed, at)
	w.trial.Stats.LastChange = w.changed.Round(time.Millisecond).Seconds()
	w.trial.Changes = append(w.trial.Changes, slices.Repeat([]time.Duration{at}, n)...)
}

// read takes the decisions that an agent has made since it was last seen.
func (w *watcher) read(s Sighting, station bool) {
	was, known := w.last[s.ID]
	w.last[s.ID] = s
	if s.Now < was.Now || s.Decided < was.Decided {
		w.trial.note("The agent of " + s.Name + " started again.")
		was.Decided = 0
	}
	fresh := min(s.Decided-was.Decided, uint64(len(s.Decisions)))
	if lost := s.Decided - was.Decided - fresh; known && lost > 0 {
		w.trial.note(fmt.Sprintf("The record lacks %s of %s, from before %.0f s.", status.Count(int(lost), "decision"), s.Name, s.At.Seconds()))
	}
	for _, d := range s.Decisions[len(s.Decisions)-int(fresh):] {
		if d.At = s.At - (s.Now - d.At); d.At < 0 && !known {
			continue
		}
		w.trial.Decisions = append(w.trial.Decisions, Decision{d, s.Name, station, w.concerned(s, d)})
		switch d.Kind {
		case agent.Powering:
			w.count(&w.trial.Stats.PowerChanges, 1, d.At)
		case agent.Reverting:
			w.trial.Stats.Reverts++
		}
	}
}

// concerned returns the client whose own decision it is, or the one client that it names.
func (w *watcher) concerned(s Sighting, d agent.Decision) (name string) {
	for i, mac := range w.addresses {
		if mac == s.ID || strings.Contains(d.What, mac.String()) {
			if name != "" {
				return ""
			}
			name = w.plan.Clients[i].Name
		}
	}
	return name
}

// follow counts the moves of all clients, also of those that the plan does not name.
func (w *watcher) follow(look Look) {
	listed := map[wlan.MAC][]wlan.MAC{}
	for _, r := range look.Radios {
		for _, l := range r.Links {
			listed[l.Client] = append(listed[l.Client], r.ID)
		}
	}
	for client, radios := range listed {
		was := w.homes[client]
		is := slices.DeleteFunc(slices.Clone(was), func(id wlan.MAC) bool { return !slices.Contains(radios, id) && look.radio(id) != nil })
		for _, id := range radios {
			if !slices.Contains(is, id) {
				is = append(is, id)
			}
		}
		if w.homes[client] = is; len(was) > 0 && was[len(was)-1] != is[len(is)-1] {
			w.count(&w.trial.Stats.ClientMoves, 1, look.At)
			w.moves[client]++
		}
	}
}

func (l Look) radio(id wlan.MAC) *Sighting {
	if i := slices.IndexFunc(l.Radios, func(r Sighting) bool { return r.ID == id }); i >= 0 {
		return &l.Radios[i]
	}
	return nil
}

func (w *watcher) sample(look Look) {
	s := Sample{At: look.At, Places: make([]Place, len(w.addresses))}
	for i, mac := range w.addresses {
		homes := w.homes[mac]
		if len(homes) == 0 {
			continue
		}
		if r := look.radio(homes[len(homes)-1]); r != nil {
			if k := slices.IndexFunc(r.Links, func(l status.Link) bool { return l.Client == mac }); k >= 0 {
				s.Places[i] = Place{r.Name, r.Channel, r.TxPower, r.Links[k].Signal, r.Links[k].Rate}
			}
		}
	}
	w.trial.Samples = append(w.trial.Samples, s)
}

func (w *watcher) finish() {
	t := w.trial
	for i, mac := range w.addresses {
		t.Clients[i].Moves = w.moves[mac]
	}
	slices.Sort(t.Changes)
	slices.SortStableFunc(t.Decisions, func(a, b Decision) int { return cmp.Compare(a.At, b.At) })
}
