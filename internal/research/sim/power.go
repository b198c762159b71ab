package sim

import (
	"cmp"
	"slices"
	"time"

	"airfair/gibbs"
	"airfair/wlan"
)

// All lists of signals and paths are kept as they are at the configured powers. A radio's
// cut is taken off where they are used, and only from what the radio itself sends.

func (r *radio) power() wlan.DBm { return r.spec.TxPower.Plus(-r.cut) }

// beacon returns the radio's signal at the near end of the path.
func (p path) beacon() wlan.DBm { return p.signal.Plus(-p.radio.cut) }

// lowered returns some signals as they are at the present powers.
func (w *world) lowered(signals []gibbs.Signal) []gibbs.Signal {
	if !slices.ContainsFunc(signals, func(h gibbs.Signal) bool { return w.radios[h.Radio].cut != 0 }) {
		return signals
	}
	signals = slices.Clone(signals)
	for k, h := range signals {
		signals[k].Power = h.Power.Plus(-w.radios[h.Radio].cut)
	}
	return signals
}

// links returns the radios that a client could join now, loudest first.
func (w *world) links(c *client) []gibbs.Signal {
	links := slices.DeleteFunc(w.lowered(w.site.Links(c.spec, c.hears)), func(l gibbs.Signal) bool {
		return l.Power < gibbs.SenseThreshold || !c.finds(w.radios[l.Radio])
	})
	slices.SortStableFunc(links, func(a, b gibbs.Signal) int { return cmp.Compare(b.Power, a.Power) })
	return links
}

func (w *world) hasLink(c *client, to *radio) bool {
	return slices.ContainsFunc(w.links(c), func(l gibbs.Signal) bool { return l.Radio == to.index })
}

// setPower is an agent's request, which some drivers ignore.
func (w *world) setPower(r *radio, cut wlan.DB) {
	const readBackTime = 50 * time.Millisecond
	if cut != r.askedCut {
		w.noteChange(&w.stats.PowerChanges)
	}
	if r.askedCut = cut; !r.driver.fixedPower && cut != r.cut {
		w.cutPower(r, cut)
		w.reconsider(r)
	}
	w.after(readBackTime, func() { w.step(r, w.state(r)) })
}

func (w *world) cutPower(r *radio, cut wlan.DB) {
	if cut != r.cut {
		r.cut = cut
		w.disturb(r.channel)
	}
}

// reconsider lets the clients around a radio notice that it has changed. One that is left
// without a link looks for another at once.
func (w *world) reconsider(r *radio) {
	for _, c := range w.people() {
		switch {
		case !c.spec.Present.Contains(w.now) || !slices.ContainsFunc(c.hears, func(h gibbs.Signal) bool { return h.Radio == r.index }):
		case c.radio == nil || !w.hasLink(c, c.radio):
			w.associate(c, w.ownChoice(c))
		default:
			w.watchLink(c)
		}
	}
}
