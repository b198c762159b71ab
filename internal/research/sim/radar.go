package sim

import (
	"slices"
	"time"

	"airfair/agent"
	"airfair/internal/research/site"
	"airfair/wlan"
)

// The times of EN 301 893. Elsewhere the weather radars' channels take the usual check.
const (
	checkTime, weatherCheckTime          = time.Minute, 10 * time.Minute
	nonOccupancy                         = 30 * time.Minute
	weatherFrom, weatherTo      wlan.MHz = 5600, 5650
)

// dfs is what a radio's kernel knows about radar.
type dfs struct {
	// watchesRadar says that its channel needs that.
	watchesRadar bool
	// cleared and closed list the parts that have passed a check, and that radar has hit of late.
	cleared, closed []wlan.MHz
	// offAir lasts while it checks, which it does until checkEnds, or has no channel left.
	offAir    bool
	checkEnds time.Duration
}

func (r *radio) checking() bool { return r.checkEnds > 0 }

func anyAmong(c wlan.Channel, parts []wlan.MHz) bool {
	return slices.ContainsFunc(c.Parts(), func(f wlan.MHz) bool { return slices.Contains(parts, f) })
}

func without(parts, gone []wlan.MHz) []wlan.MHz {
	return slices.DeleteFunc(parts, func(f wlan.MHz) bool { return slices.Contains(gone, f) })
}

// occupy puts a radio on a channel that counts as checked.
func (w *world) occupy(r *radio, c wlan.Channel) {
	r.channel, r.primary, r.watchesRadar = c, c.Primary(), w.site.NeedsRadarCheck(c)
	if w.site.OutsideETSI {
		r.cleared = nil
	}
	r.cleared = append(without(r.cleared, c.Parts()), c.Parts()...)
}

// checkFor returns for how long a radio must listen before it sends on a channel.
func (w *world) checkFor(r *radio, c wlan.Channel) (longest time.Duration) {
	for _, f := range c.Parts() {
		switch {
		case !slices.Contains(w.site.Radar, f) || slices.Contains(r.cleared, f):
		case f >= weatherFrom && f <= weatherTo && !w.site.OutsideETSI:
			return weatherCheckTime
		default:
			longest = checkTime
		}
	}
	return longest
}

// A menu is the channels that radar leaves a radio, as [agent.Radio] sorts them.
type menu struct {
	usable, resized []wlan.Channel
	unchecked       []agent.Unchecked
}

func (w *world) menu(r *radio) (m menu) {
	for _, c := range slices.Concat(r.spec.Channels, r.spec.Narrower) {
		switch check, same := w.checkFor(r, c), c.Width == r.channel.Width; {
		case anyAmong(c, r.closed):
		case check == 0 && same:
			m.usable = append(m.usable, c)
		case check == 0:
			m.resized = append(m.resized, c)
		case same:
			m.unchecked = append(m.unchecked, agent.Unchecked{Channel: c, Check: check})
		}
	}
	return m
}

func (m menu) has(c wlan.Channel) bool {
	return slices.Contains(m.usable, c) || slices.Contains(m.resized, c) ||
		slices.ContainsFunc(m.unchecked, func(u agent.Unchecked) bool { return u.Channel == c })
}

// move takes a running radio to a channel, off the air at first if that needs a check.
func (w *world) move(r *radio, to wlan.Channel) {
	check, wasOff, watched := w.checkFor(r, to), r.offAir, r.watchesRadar
	unchecked := without(to.Parts(), r.cleared)
	w.tune(r, to)
	if r.offAir, r.checkEnds = check > 0, 0; r.offAir {
		ends := w.now + check
		r.cleared, r.checkEnds = without(r.cleared, unchecked), ends
		w.after(check, func() {
			if r.checkEnds == ends { // or radar has cut it short
				w.endCheck(r)
			}
		})
	}
	if r.offAir != wasOff || r.watchesRadar != watched {
		w.reconsider(r)
	}
}

func (w *world) endCheck(r *radio) {
	r.offAir, r.checkEnds = false, 0
	w.occupy(r, r.channel)
	w.disturb(r.channel)
	w.reconsider(r)
	w.tell(r, w.state(r))
}

// tell gives an event to a radio's agent at once, if it has one.
func (w *world) tell(r *radio, ev agent.Event) {
	if r.agent != nil {
		w.step(r, ev)
	}
}

// strike shows radar to every managed radio that is on its frequency.
func (w *world) strike(p site.Pulse) {
	for _, r := range w.radios[:w.site.Managed] {
		if !slices.Contains(r.channel.Parts(), p.Frequency) || r.offAir && !r.checking() {
			continue
		}
		// The kernel cannot tell which part it was, and closes them all.
		hit := slices.DeleteFunc(r.channel.Parts(), func(f wlan.MHz) bool { return !slices.Contains(w.site.Radar, f) })
		r.closed, r.cleared = append(r.closed, hit...), without(r.cleared, hit)
		w.tell(r, agent.Radar{Channel: r.channel})
		w.flee(r)
		w.tell(r, w.state(r))
		w.after(nonOccupancy, func() {
			if r.closed = without(r.closed, hit); r.offAir && !r.checking() {
				w.flee(r)
			}
			w.tell(r, w.state(r))
		})
	}
}

// flee picks a channel as hostapd does after radar: at random among the widest that need no
// check, and else among the widest that do. With none left, the radio falls silent.
func (w *world) flee(r *radio) {
	open := slices.DeleteFunc(slices.Concat(r.spec.Channels, r.spec.Narrower), func(c wlan.Channel) bool {
		return c.Width > r.channel.Width || anyAmong(c, r.closed)
	})
	if ready := slices.DeleteFunc(slices.Clone(open), func(c wlan.Channel) bool { return w.checkFor(r, c) > 0 }); len(ready) > 0 {
		open = ready
	}
	if len(open) == 0 {
		r.offAir, r.checkEnds = true, 0
		w.disturb(r.channel)
		w.reconsider(r)
		return
	}
	widest := open[0].Width
	open = slices.DeleteFunc(open, func(c wlan.Channel) bool { return c.Width < widest })
	w.move(r, open[w.rng.IntN(len(open))])
}

// finds reports whether a client can find a radio where that is now.
func (c *client) finds(r *radio) bool { return !r.offAir && (!c.spec.NoRadar || !r.watchesRadar) }

// heardBy returns the beacons that a client hears on some frequencies.
func (w *world) heardBy(c *client, on []wlan.MHz, withLoad bool) []agent.Sighting {
	return slices.DeleteFunc(w.listen(c.paths, on, withLoad), func(s agent.Sighting) bool { return !c.finds(w.radios[indexOf(s.BSSID)]) })
}

// holdsOffRadar reports whether a plan must keep a radio off radar channels, for a client's sake.
func (r *radio) holdsOffRadar() bool {
	return slices.ContainsFunc(r.clients, func(c *client) bool { return c.spec.NoRadar })
}
