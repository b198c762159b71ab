package agent

import (
	"slices"

	"airfair/wlan"
)

// Drivers are trusted no more than peers: one absurd reading in a report would
// make every neighbour refuse it, and the grants that carry it.

// slowest and fastest bound a link's goodput that makes sense.
const slowest, fastest wlan.Mbps = 0.001, 1e5

// onlyIf turns a reading that is not good into an unknown one.
func onlyIf[T any](m wlan.Maybe[T], good func(T) bool) wlan.Maybe[T] {
	if v, ok := m.Get(); ok && good(v) {
		return m
	}
	return wlan.Maybe[T]{}
}

// checked returns a copy that shares no memory, without what cannot be true.
func (r Radio) checked() Radio {
	if !r.Channel.Valid() {
		r.Up, r.Channel = false, wlan.Channel{}
	}
	r.Usable = slices.DeleteFunc(slices.Clone(r.Usable), func(c wlan.Channel) bool { return !c.Valid() || c.Band != r.Channel.Band })
	r.Networks = slices.DeleteFunc(slices.Clone(r.Networks), func(n Network) bool { return len(n.SSID) > maxSSID })
	r.Uplinks = slices.Clone(r.Uplinks[:min(len(r.Uplinks), maxUplinks)])
	return r
}

func (s ClientSample) checked() ClientSample {
	s.Signal = onlyIf(s.Signal, plausible)
	s.Traffic = onlyIf(s.Traffic, func(x wlan.Mbps) bool { return within(x, 0, fastest) })
	s.Goodput = onlyIf(s.Goodput, func(x wlan.Mbps) bool { return within(x, slowest, fastest) })
	return s
}
