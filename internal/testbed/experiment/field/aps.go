package field

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"time"

	"airfair/agent"
	"airfair/internal/mesh"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
	"airfair/internal/operate/usertext"
)

const (
	// findTime bounds the search for APs, and askTime the wait for their answers.
	findTime, askTime = 45 * time.Second, 20 * time.Second
	// calmTime is how long the list of APs must stand before it counts as whole.
	calmTime = 3 * time.Second
)

// APs are those of a site that have opted in to experiments.
type APs struct {
	// Names lists them, and LeftOut the others, each with the reason.
	Names, LeftOut []string

	desk  *mesh.Desk
	peers []mesh.Peer
	// watches has what each told of itself at first, or nil for a release without a watch.
	watches []*status.Watch
	leave   func()
}

// Join enters a site's mesh as a box without radios, and finds its APs. If want
// is above 0, it waits for so many and fails unless they have all opted in.
func Join(ctx context.Context, opts mesh.Options, want int) (*APs, error) {
	m := mesh.New(opts, slog.New(slog.DiscardHandler))
	desk, err := m.Desk()
	if err != nil {
		return nil, err
	}
	// It stays in the mesh after an interrupt, to end the experiment there.
	member, stop := context.WithCancel(context.WithoutCancel(ctx))
	var wg sync.WaitGroup
	wg.Go(func() { m.Run(member) })
	wg.Go(func() {
		desk.Run(member, func(context.Context, []byte) []byte { return []byte(`{"error":"it is not an AP"}`) })
	})
	a := &APs{desk: desk, leave: func() { stop(); wg.Wait() }}
	if a.peers, err = find(ctx, m, want); err == nil {
		err = a.enlist(ctx, want)
	}
	if err != nil {
		a.Leave()
		return nil, err
	}
	return a, nil
}

// Leave says goodbye to the mesh.
func (a *APs) Leave() { a.leave() }

func find(ctx context.Context, m *mesh.Mesh, want int) ([]mesh.Peer, error) {
	var peers []mesh.Peer
	for start, since := time.Now(), time.Now(); time.Since(start) < findTime; {
		found := slices.DeleteFunc(m.Peers(), func(p mesh.Peer) bool { return len(p.Radios) == 0 })
		if len(found) != len(peers) {
			since = time.Now()
		}
		if peers = found; len(peers) >= max(want, 1) && (len(peers) == want || time.Since(since) >= calmTime) {
			return peers, nil
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(50 * time.Millisecond):
		}
	}
	err := fmt.Errorf("found %s in %v; check the site key, and name an AP to join", status.Count(len(peers), "AP"), findTime)
	for _, f := range m.Health() {
		err = errors.Join(err, errors.New(f.Text))
	}
	return nil, err
}

// enlist keeps the peers that have opted in.
func (a *APs) enlist(ctx context.Context, want int) error {
	var kept []mesh.Peer
	var refusals []error
	for i, box := range a.askAll(ctx, status.Question{Brief: true, Watch: 1}) {
		if name := usertext.Printable(a.peers[i].Name); box.Experiments {
			kept, a.Names, a.watches = append(kept, a.peers[i]), append(a.Names, name), append(a.watches, box.Watch)
		} else {
			why := name + ": " + cmp.Or(box.Error, "it has not set experiments = true")
			a.LeftOut, refusals = append(a.LeftOut, why), append(refusals, errors.New(why))
		}
	}
	if a.peers = kept; len(kept) < max(want, 1) {
		return fmt.Errorf("too few APs take part: %w", errors.Join(append(refusals, ctx.Err())...))
	}
	return nil
}

// watch makes a change on one AP, unless that is nil, and returns its radios with the decisions
// of some time. It fails if the AP does not follow, since the trial would then be of no one policy.
func (a *APs) watch(ctx context.Context, i int, c *override.Change, span time.Duration) ([]status.Glance, error) {
	old := a.watches[i] == nil
	box := a.ask(ctx, i, status.Question{Change: c, Brief: !old, Watch: span})
	if box.Error != "" {
		return nil, fmt.Errorf("%s: %s", a.Names[i], box.Error)
	}
	radios := glancesOf(box)
	if c != nil && !c.Lift && c.Policy != override.Stock && slices.ContainsFunc(radios, func(g status.Glance) bool { return g.Mode != agent.Auto }) {
		return nil, fmt.Errorf("%s: its operator has paused it", a.Names[i])
	}
	return radios, nil
}

// glancesOf makes do with the status of a release that has no watch.
func glancesOf(box status.Box) (radios []status.Glance) {
	if box.Watch != nil {
		return box.Watch.Agents
	}
	for _, r := range box.Radios {
		g := status.Glance{ID: r.Radio, Name: r.Name, Mode: r.Mode, Policy: r.Policy, Now: r.Now, Channel: r.Spectrum, Switches: r.Switches}
		g.Settings.ChannelInterval = r.ChannelInterval
		for _, c := range r.Clients {
			g.Links = append(g.Links, status.Link{Client: c.MAC, Signal: c.Signal})
		}
		radios = append(radios, g)
	}
	return radios
}

func (a *APs) askAll(ctx context.Context, q status.Question) []status.Box {
	boxes := make([]status.Box, len(a.peers))
	each(len(boxes), func(i int) { boxes[i] = a.ask(ctx, i, q) })
	return boxes
}

func (a *APs) ask(ctx context.Context, i int, q status.Question) status.Box {
	ctx, cancel := context.WithTimeout(ctx, askTime)
	defer cancel()
	question, _ := json.Marshal(q) // Every field has an encoding.
	return boxOf(a.desk.Ask(ctx, a.peers[i].Address, question))
}

// boxOf decodes an answer, or makes a box of the failure.
func boxOf(answer []byte, err error) (box status.Box) {
	if err == nil {
		err = json.Unmarshal(answer, &box)
	}
	if err != nil {
		box = status.Box{Error: err.Error()}
	}
	box.Error = usertext.Printable(box.Error)
	return box
}

// each calls f for 0 to n-1 at once, and waits for all.
func each(n int, f func(int)) {
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() { f(i) })
	}
	wg.Wait()
}
