package daemon

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"airfair/agent"
	"airfair/internal/operate/override"
	"airfair/internal/operate/status"
)

// radioConfig returns the settings in force for a radio. It needs the lock.
func (d *daemon) radioConfig(r Radio) agent.Config {
	return d.overrides.Apply(r.Interface(), d.settings.Radio(r.Interface(), r.ID()))
}

// reconfigure ends the overrides that are over, and gives every agent its
// settings. It needs the lock.
func (d *daemon) reconfigure() {
	now := time.Now()
	for _, o := range d.overrides.Remove(now, func(o override.Override, expired bool) bool {
		return expired || o.Kind == override.Experiment && !d.settings.Experiments
	}) {
		d.Log.Info("override ended", "what", o.String())
	}
	d.expiry.Reset(d.overrides.Next(now))
	for _, l := range d.loops {
		l.configure(d.radioConfig(l.radio))
	}
}

// change makes a change on this box, and reports whether it replaced or ended anything.
func (d *daemon) change(c override.Change, by string) (found bool, err error) {
	if err := c.Check(); err != nil {
		return false, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	var radios []string
	for _, l := range d.loops {
		radios = append(radios, l.radio.Interface())
	}
	switch {
	case c.Kind == override.Experiment && !c.Lift && !d.settings.Experiments:
		return false, errors.New("it has not opted in; set experiments = true in its config")
	case c.Radio != "" && !c.Lift && !slices.Contains(radios, c.Radio):
		return false, fmt.Errorf("this AP has no radio %.40q, only: %s", c.Radio, strings.Join(radios, ", "))
	}
	renewal := slices.ContainsFunc(d.overrides.List(time.Now()), func(o override.Override) bool { return o.String() == c.String() })
	if found, err = d.overrides.Change(time.Now(), c); err != nil {
		return false, err
	}
	if c.Lift && found {
		d.Log.Info("override ended", "kind", c.Kind, "by", by)
	} else if !c.Lift && !renewal {
		d.Log.Info("override set", "what", status.Note(c.Override), "by", by)
	}
	d.reconfigure()
	return found, nil
}

// order carries out an operator's change, and says what came of it. What concerns
// a client goes to every AP, since the client may roam.
func (d *daemon) order(ctx context.Context, c override.Change) (string, error) {
	found, err := d.change(c, "the operator")
	if err != nil {
		return "", err
	}
	var lines []string
	switch {
	case !c.Lift:
		lines = append(lines, "Now "+status.Note(c.Override)+".")
	case found:
		lines = append(lines, "Ended.")
	default:
		lines = append(lines, "That was not set on this AP at run time.")
	}
	if c.OfClient() {
		lines = append(lines, d.spread(ctx, c)...)
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, l := range d.loops {
		if iface := l.radio.Interface(); c.Lift && (c.Radio == "" || c.Radio == iface) {
			cfg := d.settings.Radio(iface, l.radio.ID())
			if key := stillSet(c.Override, cfg); key != "" {
				lines = append(lines, fmt.Sprintf("The config of %s still has %s.", iface, key))
			}
		}
	}
	return strings.Join(lines, "\n") + "\n", nil
}

// stillSet returns the setting that does what an override did, if there is one.
func stillSet(o override.Override, cfg agent.Config) string {
	switch {
	case o.Kind == override.Pause && cfg.Mode != agent.Auto:
		return `mode = "observe"`
	case o.Kind == override.Pin && cfg.Pinned:
		return "pinned = true"
	case o.Kind == override.Exclude && slices.Contains(cfg.ExcludedClients, o.Client):
		return "it in excluded_clients"
	}
	return ""
}

func (d *daemon) spread(ctx context.Context, c override.Change) (lines []string) {
	told := 0
	for _, raw := range d.askPeers(ctx, status.Question{Change: &c, Brief: true}) {
		if box := decodeBox(raw); box.Error == "" {
			told++
		} else {
			lines = append(lines, fmt.Sprintf("%s was not told: %s.", box.Name, box.Error))
		}
	}
	if told > 0 {
		lines = slices.Insert(lines, 0, fmt.Sprintf("The same holds on %s.", status.Count(told, "other AP")))
	}
	return lines
}
