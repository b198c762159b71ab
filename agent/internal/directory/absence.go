package directory

import (
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// Grace is how long a radio that has left the mesh, or has fallen silent, still has
// to grant its neighbours' locks. After that it is a foreign network, so that one dead
// agent cannot freeze a site.
const Grace = 5 * time.Minute

// Left handles a radio that the mesh has lost. It is not asked after: the mesh will say
// when it is back.
func (d *Directory) Left(id wlan.MAC) {
	d.trust(id)
	d.startGrace(id)
}

// Silent handles a radio that did not answer for the lock. The mesh may never
// report it: its agent may hang, or a late message may have outlived it.
func (d *Directory) Silent(id wlan.MAC) {
	if d.startGrace(id) {
		d.doubt(id)
	}
}

// startGrace reports whether the radio counted as present until now.
func (d *Directory) startGrace(id wlan.MAC) bool {
	p := d.byID[id]
	if p == nil || p.gone {
		return false
	}
	p.gone, p.goneAt = true, d.node.Now
	d.absent = append(d.absent, p)
	return true
}

func (d *Directory) doubt(id wlan.MAC) {
	if !slices.Contains(d.doubted, id) && len(d.doubted) < maxPeers {
		d.doubted, d.nextAsk = append(d.doubted, id), 0
	}
}

func (d *Directory) trust(id wlan.MAC) {
	d.doubted = slices.DeleteFunc(d.doubted, func(other wlan.MAC) bool { return other == id })
}

// ToAsk returns the radios that are due to be asked for a summary.
func (d *Directory) ToAsk() []wlan.MAC {
	if len(d.doubted) == 0 || d.node.Now < d.nextAsk {
		return nil
	}
	d.nextAsk = d.node.Now + d.node.Pace.Report
	return slices.Clone(d.doubted)
}

// Age forgets old reports, and the peers whose grace is over, which it returns.
func (d *Directory) Age(neighbours []wlan.MAC) (forgotten []Update) {
	d.forgetReports()
	d.absent = slices.DeleteFunc(d.absent, func(p *Peer) bool {
		if d.node.Now < p.goneAt+Grace {
			return false
		}
		if slices.Contains(neighbours, p.Summary.Radio) {
			d.node.Decide(core.Decision{Kind: core.Noting, What: p.Summary.Name + " now counts as a foreign network", Why: "it has been out of reach for " + Grace.String()})
			d.node.Changed(core.Shift)
		}
		u := Update{p.Summary, new(wire.Summary)}
		d.index(p, u)
		delete(d.byID, p.Summary.Radio)
		p.HearsUs, forgotten = false, append(forgotten, u)
		return true
	})
	return forgotten
}

func (d *Directory) forgetReports() {
	// A radio in a crowd repeats its report half as often, and a few may be lost.
	now, life := d.node.Now, max(9*d.node.Pace.Report, 3*time.Minute)
	if now <= d.oldest+life {
		return
	}
	d.oldest = now
	d.reporting = slices.DeleteFunc(d.reporting, func(p *Peer) bool {
		if now <= p.Reported+life {
			d.oldest = min(d.oldest, p.Reported)
			return false
		}
		if p.HearsUs {
			d.node.Changed(core.Refinement)
		}
		p.Report, p.previous, p.HearsUs = nil, nil, false
		return true
	})
}
