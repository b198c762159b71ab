package belief

import (
	"math"
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

const (
	// offsetCost is the error in ln Mb/s that a decibel of offset has to explain.
	offsetCost = 0.02
	// tellingUse is the least part of a sample spent transferring, for its rate to be the link's.
	tellingUse wlan.Share = 0.2
	// settledRates is how many such samples make a rate.
	settledRates = 3
)

// A Correction is what a client's measured rate says of its signals. A device's readings are
// often several decibels off, all by the same amount, so what one link shows holds for the others.
type Correction struct {
	// Offset is to be added to each of its signals.
	Offset wlan.DB

	// peak follows the best of its rates, which are those of moments without interference.
	// judged is the peak, and at the signal, when the offset was worked out.
	peak, judged float64
	at           wlan.DBm
	rates        int
}

// Quieter returns by how much the radio hears a client worse than the client hears the radio.
func (h *Correction) Quieter(c *observe.Client) wlan.DB { return quieter(c, h.Offset) }

func quieter(c *observe.Client, offset wlan.DB) wlan.DB {
	signal := c.Downlink().Plus(offset)
	return wlan.DB(math.Round(float64(min(max(signal.Over(c.Uplink.Or(signal)), 0), wire.MaxOffset))))
}

func (d *Demand) correct(h *Habit, c *observe.Client, use wlan.Share) {
	goodput, ok := c.Last.Goodput.Get()
	if !ok || use < tellingUse {
		return
	}
	switch x := float64(goodput); {
	case h.rates == 0:
		h.peak = x
	case x > h.peak:
		h.peak += (x - h.peak) / 2
	default:
		h.peak += (x - h.peak) / 32
	}
	if h.rates++; h.rates < settledRates || core.Within(h.peak/h.judged, 0.8, 1.25) && h.at == c.Downlink() {
		return
	}
	h.judged, h.at = h.peak, c.Downlink()
	lowest := -wire.MaxOffset
	if d.alwaysInterfered(c) {
		lowest = 0 // the model counts that already
	}
	miss := func(offset wlan.DB) float64 {
		return math.Abs(math.Log(float64(d.seen.Clients.Rate(c, h.at.Plus(offset), quieter(c, offset)))/h.peak)) + offsetCost*math.Abs(float64(offset))
	}
	best, least := h.Offset, miss(h.Offset)-2*offsetCost
	for offset := lowest; offset <= wire.MaxOffset; offset++ {
		if m := miss(offset); m < least {
			best, least = offset, m
		}
	}
	if best != h.Offset {
		h.Offset = best
		d.node.Changed(core.Refinement)
	}
}

// alwaysInterfered reports whether the client may share its channel with a sender that seldom pauses.
func (d *Demand) alwaysInterfered(c *observe.Client) bool {
	const mostly = 0.7
	steady := func(s *observe.Source) bool {
		return s != nil && !s.Dropped && s.Where().Overlaps(d.seen.Radio.Channel) && (s.Peer == nil || s.Peer.Summary.Activity() > mostly)
	}
	return slices.ContainsFunc(c.Links, func(l observe.ClientLink) bool { return steady(l.Source) }) ||
		!c.Surveyed() && slices.ContainsFunc(d.ranked, func(s *source) bool { return steady(s.Source) })
}

// Retuned starts the measuring of rates, and the score, afresh.
func (d *Demand) Retuned() {
	for _, h := range d.clients {
		h.Correction = Correction{Offset: h.Offset}
	}
	d.score.Reset()
}
