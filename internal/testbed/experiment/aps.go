package experiment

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
	// Pace is the longest channel interval of their radios.
	Pace time.Duration

	desk  *mesh.Desk
	peers []mesh.Peer
	leave func()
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
	err := fmt.Errorf("found %s in %v; check the site key, and name an AP with --join", status.Count(len(peers), "AP"), findTime)
	for _, f := range m.Health() {
		err = errors.Join(err, errors.New(f.Text))
	}
	return nil, err
}

// enlist keeps the peers that have opted in.
func (a *APs) enlist(ctx context.Context, want int) error {
	var kept []mesh.Peer
	var refusals []error
	for i, box := range a.ask(ctx, status.Question{}) {
		if name := a.peers[i].Name; box.Experiments {
			kept, a.Names = append(kept, a.peers[i]), append(a.Names, name)
			for _, r := range box.Radios {
				a.Pace = max(a.Pace, r.ChannelInterval)
			}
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

// Change is [Testbed.Change]. It fails if any AP does not follow, since the
// trial would then be of no one policy.
func (a *APs) Change(ctx context.Context, c override.Change) ([]status.Box, error) {
	boxes := a.ask(ctx, status.Question{Change: &c, Brief: c.Lift})
	errs := []error{ctx.Err()}
	for i, box := range boxes {
		observes := func(r status.Radio) bool { return r.Mode != agent.Auto }
		if box.Error != "" {
			errs = append(errs, fmt.Errorf("%s: %s", a.peers[i].Name, box.Error))
		} else if c.Policy != override.Stock && slices.ContainsFunc(box.Radios, observes) {
			errs = append(errs, fmt.Errorf("%s: its operator has paused it", a.peers[i].Name))
		}
	}
	return boxes, errors.Join(errs...)
}

func (a *APs) ask(ctx context.Context, q status.Question) []status.Box {
	ctx, cancel := context.WithTimeout(ctx, askTime)
	defer cancel()
	question, _ := json.Marshal(q) // Every field has an encoding.
	boxes := make([]status.Box, len(a.peers))
	var wg sync.WaitGroup
	for i, p := range a.peers {
		wg.Go(func() {
			answer, err := a.desk.Ask(ctx, p.Address, question)
			if err == nil {
				err = json.Unmarshal(answer, &boxes[i])
			}
			if err != nil {
				boxes[i] = status.Box{Error: err.Error()}
			}
			boxes[i].Error = usertext.Printable(boxes[i].Error)
		})
	}
	wg.Wait()
	return boxes
}
