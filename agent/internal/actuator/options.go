package actuator

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"airfair/agent/internal/belief"
	"airfair/agent/internal/core"
	"airfair/agent/internal/smooth"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// WhyFixed says why the radio cannot be given another channel now, if it cannot.
func (t *Tuner) WhyFixed() string {
	return cmp.Or(t.seen.Radio.WhyPinned(), t.seen.Scanner.WhyUnready(), t.governor.Tunings.WhyHolds())
}

// RadarClosed lists the 20 MHz channels on which this radio or a peer has detected radar.
func (t *Tuner) RadarClosed() []wlan.MHz {
	closed := slices.AppendSeq(t.governor.Radar.Closed(), maps.Keys(t.peers.Radar()))
	slices.Sort(closed)
	return slices.Compact(closed)
}

// closed reports whether a switch must not go to a channel.
func (t *Tuner) closed(c wlan.Channel) bool {
	return t.governor.Tunings.Barred(wlan.Tuning{Channel: c, Cut: t.power.cut}) || t.radarCloses(c)
}

func (t *Tuner) radarCloses(c wlan.Channel) bool {
	if !core.NeedsRadarCheck(c) {
		return false
	}
	hit := t.RadarClosed()
	return slices.ContainsFunc(c.Parts(), func(f wlan.MHz) bool { return slices.Contains(hit, f) }) ||
		t.governor.Tunings.RadarBarred() && !core.NeedsRadarCheck(t.seen.Radio.Channel)
}

// Options returns the other channels of its width that a plan may give the radio now.
func (t *Tuner) Options() []wlan.Channel {
	if t.WhyFixed() != "" {
		return nil
	}
	return slices.DeleteFunc(t.seen.Radio.Others(), t.closed)
}

// Offers returns the further tunings that a plan may give it now. One that only observes offers
// every knob, so that the agents can say what each would gain.
func (t *Tuner) Offers(air *belief.Picture) (offers []wire.Offer) {
	radio, knobs := t.seen.Radio, t.node.Settings.Knobs
	if !t.node.Settings.Acting {
		knobs |= core.WidthKnob | core.PowerKnob
	}
	if !radio.Up || t.seen.Scanner.WhyUnready() != "" {
		return nil
	}
	if knobs&core.PowerKnob != 0 {
		for _, cut := range t.power.options() {
			if o := (wire.Offer{Knob: core.PowerKnob, Channel: radio.Channel, Cut: cut}); cut < t.power.cut || !t.governor.Tunings.Barred(o.Tuning()) {
				offers = append(offers, o)
			}
		}
	}
	if radio.Fixed != "" || t.node.Settings.Pinned || t.governor.Tunings.WhyHolds() != "" {
		return offers
	}
	if knobs&core.WidthKnob != 0 && radio.MaxWidth > 0 {
		for _, c := range t.resizings(air) {
			offers = append(offers, wire.Offer{Knob: core.WidthKnob, Channel: c, Cut: t.power.cut})
		}
	}
	if t.mayCheck() {
		for _, u := range radio.ToCheck {
			if !t.closed(u.Channel) {
				offers = append(offers, wire.Offer{Knob: core.ChannelKnob, Channel: u.Channel, Cut: t.power.cut, Check: max(u.Check, time.Second)})
			}
		}
	}
	return offers[:min(len(offers), wire.MaxOptions)]
}

// resizings lists each block of the next widths down and up, with the primary that foreign networks
// use least. Of the present width it lists those in which such a primary beats the usual one.
func (t *Tuner) resizings(air *belief.Picture) (blocks []wlan.Channel) {
	radio := t.seen.Radio
	own := radio.Channel
	rank := func(c wlan.Channel) wlan.Share {
		if c.Number == own.Number || c.Width == own.Width && slices.Contains(radio.Candidates, c) && !c.SameSpectrum(own) {
			return air.OnPrimary(c) - smooth.LoadBand/2
		}
		return air.OnPrimary(c)
	}
	for _, c := range slices.Concat(radio.ToResize, radio.Primaries) {
		if !core.Within(c.Width, own.Width/2, own.Width*2) || t.closed(c) {
			continue
		}
		if i := slices.IndexFunc(blocks, func(b wlan.Channel) bool { return b.SameSpectrum(c) }); i < 0 {
			blocks = append(blocks, c)
		} else if rank(c) < rank(blocks[i]) {
			blocks[i] = c
		}
	}
	return slices.DeleteFunc(blocks, func(c wlan.Channel) bool {
		return c == own || !c.SameSpectrum(own) && slices.Contains(radio.Candidates, c)
	})
}

// mayCheck reports whether the radio could fall silent for a radar check: it has nobody to
// lose, and no neighbour is silent for one.
func (t *Tuner) mayCheck() bool {
	return len(t.seen.Clients.Present()) == 0 && !slices.ContainsFunc(t.beliefs.Neighbours(), func(id wlan.MAC) bool {
		p := t.peers.Peer(id)
		return p != nil && p.Summary.Checking
	})
}

// Allows reports whether this radio's own rules permit an order's tuning. own is its report as
// of now. A holder is trusted to plan, never to say what is permitted here.
func (t *Tuner) Allows(o *wire.Order, own *wire.Report) bool {
	radio, from := t.seen.Radio, t.Tuning()
	to := o.Tuning(from)
	switch {
	case !o.Undo:
		return to.Cut == from.Cut && slices.Contains(own.Options, to.Channel) ||
			slices.ContainsFunc(own.Offers, func(offer wire.Offer) bool { return offer.Tuning() == to && (offer.Check == 0 || t.mayCheck()) })
	case to.Channel == from.Channel:
		return to.Cut < from.Cut
	}
	// The way back is open even to a channel that is no default candidate, but
	// never to one outside the operator's list.
	return radio.Up && t.seen.Scanner.Warm() && radio.Fixed == "" && !t.node.Settings.Pinned && to.Cut == from.Cut &&
		to.Channel == t.previous && radio.Allows(to.Channel) && !t.radarCloses(to.Channel)
}
