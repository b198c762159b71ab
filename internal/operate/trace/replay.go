package trace

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"airfair/agent"
	"airfair/wlan"
)

// maxLine is well above a step that sends the largest message.
const maxLine = 8 << 20

// A Replay is what a trace came to. Its lists are never null in JSON.
type Replay struct {
	// Policy is the one that stood in for the recorded policy, if one did.
	Policy agent.PolicyName `json:"policy,omitempty"`
	// Same says that every step had the recorded actions. It is false with a Policy.
	Same bool `json:"same"`
	// Radios has an entry for each start of an agent.
	Radios []*Radio `json:"radios"`
	// Torn lists the lines that a crash cut short, at the end of a run.
	Torn []int `json:"torn_lines"`
}

// A Radio is the life of one agent.
type Radio struct {
	Radio wlan.MAC `json:"radio"`
	Name  string   `json:"name"`
	// Release made the record, by Policy at the start.
	Release string           `json:"release"`
	Policy  agent.PolicyName `json:"policy"`
	Events  int              `json:"events"`
	Length  time.Duration    `json:"length_ns"`
	// Differs is the first line whose actions the replay did not repeat, or 0.
	Differs  int              `json:"differs_at_line,omitempty"`
	Recorded []agent.Decision `json:"recorded"`
	Replayed []agent.Decision `json:"replayed"`

	ap *agent.AP
}

type replayer struct {
	Replay
	release string
	running map[wlan.MAC]*Radio
}

// Run feeds the trace called name to new agents. With a policy, they only observe
// and say what that policy would have done: the record cannot say how the network
// would have answered.
func Run(ctx context.Context, name string, trace io.Reader, policy agent.PolicyName) (*Replay, error) {
	r := replayer{Replay: Replay{Policy: policy, Same: policy == "", Radios: []*Radio{}, Torn: []int{}}}
	lines := bufio.NewScanner(trace)
	lines.Buffer(nil, maxLine)
	number, torn := 0, 0
	for ctx.Err() == nil && lines.Scan() {
		number++
		text := bytes.TrimSpace(bytes.TrimPrefix(lines.Bytes(), []byte("\ufeff")))
		if len(text) == 0 {
			continue
		}
		var l line
		err := json.NewDecoder(bytes.NewReader(text)).Decode(&l)
		switch {
		case l.Version > Version:
			err = fmt.Errorf("the trace has version %d, and this airfair reads version %d: upgrade it", l.Version, Version)
		case r.running == nil && l.Version <= 0:
			err = errors.New("not a trace: it does not start as `apagent run --trace` starts one")
		case torn > 0 && l.Version == 0:
			number, err = torn, errors.New("the line is cut off")
		case errors.Is(err, io.ErrUnexpectedEOF):
			torn, r.Torn, err = number, append(r.Torn, number), nil
		case err == nil:
			torn, err = 0, r.take(l, number)
		}
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, number, err)
		}
	}
	if err := errors.Join(lines.Err(), ctx.Err()); err != nil {
		return nil, fmt.Errorf("%s:%d: %w", name, number+1, err)
	}
	if r.running == nil {
		return nil, fmt.Errorf("%s: the file is empty", name)
	}
	return &r.Replay, nil
}

func (r *replayer) take(l line, number int) (err error) {
	// A file can hold events that no radio would send.
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("the agent fails at this line: %v", p)
		}
	}()
	switch radio := r.running[l.Radio]; {
	case l.Version > 0:
		r.release, r.running = l.Release, map[wlan.MAC]*Radio{}
		return nil
	case l.Start != nil:
		return r.start(l)
	case l.Event == nil:
		return errors.New(`the line has neither "start" nor "event"`)
	case radio == nil:
		return fmt.Errorf("no earlier line starts the agent of %v", l.Radio)
	case l.At < radio.Length:
		return errors.New("time runs backwards")
	default:
		return r.step(radio, l, number)
	}
}

func (r *replayer) start(l line) error {
	if len(l.Start.Seed) != len(Seed{}) {
		return fmt.Errorf("the seed has %d bytes, not %d", len(l.Start.Seed), len(Seed{}))
	}
	recorded := rewrite(unescape, l.Start.Config)
	cfg, err := r.settings(recorded)
	if err != nil {
		return err
	}
	radio := &Radio{
		Radio: l.Radio, Name: cfg.Name, Release: r.release, Policy: recorded.Policy,
		Recorded: []agent.Decision{}, Replayed: []agent.Decision{}, ap: Seed(l.Start.Seed).NewAP(l.Radio, cfg),
	}
	r.running[l.Radio], r.Radios = radio, append(r.Radios, radio)
	return nil
}

func (r *replayer) settings(cfg agent.Config) (agent.Config, error) {
	if r.Policy != "" {
		// A temperature is on the scale of its own policy.
		if r.Policy != cfg.Policy {
			cfg.Temperature = 0
		}
		cfg.Policy, cfg.Mode = r.Policy, agent.Observe
	}
	_, err := agent.ParsePolicy(string(cfg.Policy))
	return cfg, err
}

func (r *replayer) step(radio *Radio, l line, number int) error {
	ev, err := l.Event.event()
	if c, ok := ev.(agent.Configure); ok && err == nil {
		c.Config, err = r.settings(c.Config)
		ev = c
	}
	if err != nil {
		return err
	}
	radio.Events, radio.Length = radio.Events+1, l.At
	for _, it := range l.Actions {
		if it.Type == "Decision" {
			d, err := decode[agent.Decision](it)
			if err != nil {
				return err
			}
			radio.Recorded = append(radio.Recorded, d)
		}
	}

	actions := radio.ap.Step(l.At, ev)
	if r.Policy != "" && l.At >= radio.ap.Wake() {
		actions = append(slices.Clip(actions), radio.ap.Step(l.At, agent.Tick{})...)
	}
	for _, a := range actions {
		if d, ok := a.(agent.Decision); ok {
			radio.Replayed = append(radio.Replayed, d)
		}
	}
	if r.Policy == "" && radio.Differs == 0 {
		items, err := encodeAll(actions)
		if err != nil || !slices.EqualFunc(items, l.Actions, func(a, b item) bool { return a.Type == b.Type && bytes.Equal(a.Data, b.Data) }) {
			radio.Differs, r.Same = number, false
		}
	}
	return nil
}
