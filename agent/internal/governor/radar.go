package governor

import (
	"maps"
	"slices"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

const (
	// nonOccupancy is how long the law closes a channel after radar (EN 301 893; 47 CFR 15.407).
	nonOccupancy = 30 * time.Minute
	// A channel that is hit again within radarMemory is shunned for shunStep times the square of its
	// further hits. One hit is often a false alarm.
	radarMemory, shunStep = 7 * 24 * time.Hour, 12 * time.Hour
)

// Radar keeps the radio off the channels on which it has detected radar.
type Radar struct {
	node *core.Node
	hits map[wlan.MHz]*hits
}

type hits struct {
	count       int
	last, until time.Duration
}

// Detected closes every part of a channel, and returns for how long at most.
func (r *Radar) Detected(c wlan.Channel) (longest time.Duration) {
	now := r.node.Now
	for _, f := range c.Parts() {
		h := r.hits[f]
		if h == nil || now > h.last+radarMemory {
			h = new(hits)
			r.hits[f] = h
		} else if now < h.last+nonOccupancy {
			longest = max(longest, h.until-now) // each of a radio's networks tells of it
			continue
		}
		pause := min(max(nonOccupancy, time.Duration(h.count*h.count)*shunStep), radarMemory)
		h.count, h.last, h.until, longest = min(h.count+1, 4), now, now+pause, max(longest, pause)
	}
	r.node.Changed(core.Urgent)
	return longest
}

// Closed lists the 20 MHz channels to keep off, in order.
func (r *Radar) Closed() []wlan.MHz {
	closed := slices.DeleteFunc(slices.Sorted(maps.Keys(r.hits)), func(f wlan.MHz) bool { return r.hits[f].until == 0 })
	return closed[:min(len(closed), wire.MaxRadar)]
}

func (r *Radar) age() {
	for _, h := range r.hits {
		if h.until > 0 && r.node.Now >= h.until {
			h.until = 0
			r.node.ChangedByPlan(core.Shift)
		}
	}
}
