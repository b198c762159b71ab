package daemon

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"airfair/internal/mesh"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
)

const (
	// askTime bounds a round of questions, within the control socket's own limit,
	// and askers is how many are open at once.
	askTime, askers = 4 * time.Second, 16
	// maxSite bounds the answers of one round, in bytes. Further boxes are only named.
	maxSite = 4 << 20
)

func (d *daemon) box(ctx context.Context, q status.Question) status.Box {
	d.mu.Lock()
	box := status.Box{Name: d.settings.Name, Experiments: d.settings.Experiments, Notes: []string{}}
	d.mu.Unlock()
	if q.Watch > 0 {
		box.Watch = d.watch(ctx, q.Watch)
	}
	if d.recall(ctx, q, &box); q.Brief {
		return box
	}
	r := d.report(ctx, q.Hearing)
	box.Radios, box.Faults, box.Missing, box.Overrides = r.Radios, r.Faults, r.Missing, r.Overrides
	for _, o := range r.Overrides {
		box.Notes = append(box.Notes, status.Note(o))
	}
	return box
}

// watch leaves out a radio whose agent is too busy to answer.
func (d *daemon) watch(ctx context.Context, span time.Duration) *status.Watch {
	ctx, cancel := context.WithTimeout(ctx, reportTime)
	defer cancel()
	w := status.NewWatch()
	for _, l := range d.running() {
		if g, ok := l.glance(ctx, span); ok {
			w.Agents = append(w.Agents, g)
		}
	}
	return w
}

func encodeBox(box status.Box) []byte {
	raw, err := json.Marshal(box)
	if err != nil {
		return failedBox(box.Name, err)
	}
	return raw
}

func failedBox(name string, err error) []byte {
	return encodeBox(status.Box{Name: name, Error: err.Error()})
}

func decodeBox(raw []byte) (box status.Box) {
	if err := json.Unmarshal(raw, &box); err != nil {
		box.Error = "its answer is malformed"
	}
	return box
}

// answerPeer answers a question from the mesh.
func (d *daemon) answerPeer(ctx context.Context, question []byte) []byte {
	var q status.Question
	err := json.Unmarshal(question, &q)
	switch {
	case err != nil || q.Change == nil:
	case q.Change.OfClient() || q.Change.Kind == override.Experiment:
		_, err = d.change(*q.Change, "a peer")
	default:
		err = errors.New("only its own operator may pause or pin it")
	}
	for _, address := range q.Forget {
		d.forgetHere(address)
	}
	q.Brief = q.Brief || err != nil
	box := d.box(ctx, q)
	if err != nil {
		box.Error = err.Error()
	}
	raw := encodeBox(box)
	if len(raw) > mesh.MaxAnswer {
		return failedBox(box.Name, errors.New("it has too many clients to list over the mesh"))
	}
	return raw
}

// askPeers returns a [status.Box] in JSON for each other AP. A peer without a radio
// is an AP whose hostapd is down if it answers with a name, and otherwise an operator's tool.
func (d *daemon) askPeers(ctx context.Context, q status.Question) [][]byte {
	ctx, cancel := context.WithTimeout(ctx, askTime)
	defer cancel()
	question, _ := json.Marshal(q) // A checked change always encodes.
	peers := d.mesh.Peers()
	answers := make([][]byte, len(peers))
	slots := make(chan struct{}, askers)
	var size atomic.Int64
	var wg sync.WaitGroup
	for i, p := range peers {
		slots <- struct{}{}
		wg.Go(func() {
			defer func() { <-slots }()
			raw, err := d.desk.Ask(ctx, p.Address, question)
			switch {
			case !d.isAP(p) && (err != nil || decodeBox(raw).Name == ""):
				return
			case err != nil:
			case !json.Valid(raw) || raw[0] != '{':
				err = errors.New("its answer is malformed")
			case size.Add(int64(len(raw))) > maxSite:
				err = errors.New("the site is too large to list whole")
			}
			if answers[i] = raw; err != nil {
				answers[i] = failedBox(p.Name, err)
			}
		})
	}
	wg.Wait()
	return slices.DeleteFunc(answers, func(raw []byte) bool { return raw == nil })
}

// site returns a [status.Site] in JSON. It passes the peers' answers on as they
// came, which takes far less memory than to decode them.
func (d *daemon) site(ctx context.Context, q status.Question) []byte {
	boxes := append([][]byte{encodeBox(d.box(ctx, q))}, d.askPeers(ctx, q)...)
	return slices.Concat([]byte(`{"boxes":[`), bytes.Join(boxes, []byte(",")), []byte("]}"))
}
