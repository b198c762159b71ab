package experiment

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"airfair/internal/research/outcome"
)

// Run runs some turns of a plan on a testbed that is prepared, and passes on each trial as it
// ends. However it ends, it tries to give the agents their own settings back.
func Run(ctx context.Context, p *Plan, bed Testbed, setup *Setup, turns []Turn, done func(*Trial) error) (err error) {
	defer func() { err = errors.Join(err, bed.End(context.WithoutCancel(ctx))) }()
	for _, turn := range turns {
		t, err := p.try(ctx, bed, setup, turn)
		if err != nil {
			return fmt.Errorf("trial %d (%s, repetition %d): %w", turn.Number, turn.Treatment.Name, turn.Repetition, err)
		}
		if err := done(t); err != nil {
			return err
		}
	}
	return nil
}

// try runs traffic all along, since agents plan for the demand that they see.
func (p *Plan) try(ctx context.Context, bed Testbed, setup *Setup, turn Turn) (*Trial, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	first, err := bed.Begin(ctx, turn)
	if err != nil {
		return nil, err
	}
	t := &Trial{Summary: Summary{Turn: turn}}
	timing := &t.Treatment.Timing
	timing.fillIn(first)
	w := newWatcher(p, setup, t, first)
	patterns := make([]*pattern, len(p.Clients))
	for i, c := range p.Clients {
		patterns[i] = newPattern(c.Traffic, p.Seed, turn.Repetition, i)
	}
	for played := time.Duration(0); ; {
		length := timing.nextRound(played)
		played += length
		bursts := make([][]Span, len(patterns))
		for i, pattern := range patterns {
			bursts[i] = pattern.next(length)
		}
		round, err := bed.Play(ctx, length, bursts)
		if err = cmp.Or(ctx.Err(), err); err != nil {
			return nil, err
		}
		if t.Clients, t.Score = results(p.Clients, round); !slices.ContainsFunc(t.Clients, func(r Result) bool { return r.Error == "" }) {
			return nil, fmt.Errorf("no client can be reached: %s", t.Clients[0].Error)
		}
		t.add(round, w)
		quiet := round.From - w.changed
		t.Settled = quiet >= timing.Quiet || t.Treatment.Untouched() && quiet >= 0
		if played == timing.Length || timing.Length == 0 && (t.Settled || round.From >= timing.Limit) {
			w.finish()
			return t, nil
		}
	}
}

func (t *Trial) add(round *Round, w *watcher) {
	for _, look := range round.Looks {
		w.see(look)
	}
	t.Measured, t.Transfers, t.Pings = round.Span, append(t.Transfers, round.Transfers...), append(t.Pings, round.Pings...)
	if t.Score.Mean > 0 {
		t.Rounds = append(t.Rounds, outcome.Moment{At: round.To, Mean: t.Score.Mean})
	}
	for _, note := range round.Notes {
		t.note(note)
	}
}

func (t *Trial) note(text string) {
	if !slices.Contains(t.Notes, text) {
		t.Notes = append(t.Notes, text)
	}
}

// fillIn sets what the plan left to the pace of the agents.
func (t *Timing) fillIn(first Look) {
	var pace time.Duration
	for _, r := range first.Radios {
		pace = max(pace, r.Settings.ChannelInterval)
	}
	// An exponential timer stays silent for four of its means one time in 55.
	t.Quiet = cmp.Or(t.Quiet, max(4*pace, 40*time.Second))
	t.Limit = cmp.Or(t.Limit, 5*t.Quiet)
}

// nextRound returns the length of a round. If one has to be shorter, it is the first.
func (t Timing) nextRound(played time.Duration) time.Duration {
	if t.Length == 0 {
		return t.Round
	}
	return cmp.Or((t.Length-played)%t.Round, t.Round)
}
