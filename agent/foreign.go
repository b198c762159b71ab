package agent

import (
	"math"
	"slices"

	"airfair/gibbs"
	"airfair/wlan"
)

// No counter says how much air one foreign network uses. A BSS Load element and
// a survey both count our own radios too, so they give the load only while none
// of ours is sending nearby, and otherwise an upper bound on it.
const (
	// assumedLoad is the load of a network of which nothing else is known.
	assumedLoad wlan.Share = 0.2
	// leastLoad is what beacons alone take. mostLoad is what a network that
	// always has something to send keeps, as an AP of the site without an agent may.
	leastLoad, mostLoad wlan.Share = 0.02, 0.8
	// unexplained is the least busy time that is believed with no network in
	// sight. A short survey is too coarse for less.
	unexplained wlan.Share = 0.2

	loadBand = 0.1
	// maybeSensed is the faintest signal that could be in a survey's busy time, and
	// inSurvey the faintest that is.
	maybeSensed, inSurvey = gibbs.SenseThreshold - 5, gibbs.SenseThreshold + 2
)

func isShare(s wlan.Share) bool { return s >= 0 && s <= 1 }

func (a *AP) noteLoad(src *source, h Sighting) {
	u, ok := h.Utilisation.Get()
	if !ok || !isShare(u) || src.peer != nil {
		return
	}
	before := src.guess()
	src.ceiling.add(float64(u), loadBand)
	if ours := a.oursSendOn(h.Channel, faintest) || a.clients.sending() && h.Channel.Overlaps(a.radio.Channel); !ours {
		src.load.add(float64(u), loadBand)
	}
	a.loadChanged(before, src.guess())
}

func (a *AP) loadChanged(before, after wlan.Share) {
	switch {
	case math.Abs(float64(after-before)) > 2*loadBand:
		a.changed(stir)
	case after != before:
		a.changed(refinement)
	}
}

// guess returns a foreign network's load, from its own beacons. While ours send
// beside it, half of the air that it finds busy is taken to be its own.
func (s *source) guess() wlan.Share {
	load := max(assumedLoad, wlan.Share(s.ceiling.told)/2)
	switch {
	case s.load.count > 0:
		load = wlan.Share(s.load.told)
	case s.idle && s.ceiling.count == 0:
		load = leastLoad
	case s.ceiling.count == 0:
		load = s.hearsay.load.Or(load)
	}
	if s.ceiling.count > 0 {
		load = min(load, wlan.Share(s.ceiling.told))
	}
	return min(max(load, leastLoad), mostLoad)
}

// oursSendOn reports whether a busy peer, heard above a level, overlaps c.
func (a *AP) oursSendOn(c wlan.Channel, above wlan.DBm) bool {
	if a.voice.report == nil {
		return true
	}
	return slices.ContainsFunc(a.air.ranked, func(s *source) bool {
		return s.peer != nil && s.listed >= 0 && s.signal.maybe().Or(faintest) >= above && s.peer.summary.Channel.Overlaps(c) && s.peer.sending()
	})
}

func (a *AP) surveyed(d *dial, s Survey) {
	if noise, ok := s.Noise.Get(); ok && noise >= faintest && noise <= -60 {
		a.changed(a.air.noise.add(a.now, noise))
	}
	busy, ok := s.Busy.Get()
	if d == nil || !ok || !isShare(busy) {
		return
	}
	own, ownKnown := onlyIf(s.Own, isShare).Get()
	others := float64(max(0, busy-own))
	ceiling, floor, seen := d.ceiling(), d.floor(), d.strangersSeen()
	d.others.addSurvey(others)
	d.surveyed = a.now
	// A survey that began before a neighbour left would blame its traffic on strangers.
	telling := (ownKnown || !a.clients.sending()) && a.now > a.air.rearranged+2*a.pace.sample
	if c, err := wlan.ChannelAt(d.frequency, 20, 0); err == nil && telling && !a.oursSendOn(c, maybeSensed) {
		d.strangers.addSurvey(others)
		a.noteIdle(d)
	}
	if a.voice.report != nil && a.voice.report.sensedLoad(d.frequency) > 0 {
		a.loadChanged(min(ceiling, mostLoad), min(d.ceiling(), mostLoad))
	}
	if d.floor() == floor {
		return
	}
	// A floor also appears when a plan clears the view of what was always there, or when
	// a reading drifts over the threshold. Neither is a change in the world.
	a.changed(refinement)
	if was, ok := seen.Get(); ok {
		a.loadChanged(was, d.strangersSeen().Or(was))
	}
}

// addSurvey takes a survey's reading. The error of a short one grows with the load,
// and a run of bad luck must not pass for a change.
func (t *trend) addSurvey(x float64) { t.follow(x, loadBand, max(2*loadBand, 0.7*t.mean)) }

// ceiling and floor bound what foreign sources in range use of a frequency.
func (d *dial) ceiling() wlan.Share {
	if d.others.count == 0 {
		return 1
	}
	return wlan.Share(d.others.told)
}

func (d *dial) floor() wlan.Share {
	if floor := d.strangersSeen().Or(0); floor >= unexplained {
		return floor
	}
	return 0
}

func (d *dial) strangersSeen() wlan.Maybe[wlan.Share] {
	if d.strangers.count < 2 {
		return wlan.Maybe[wlan.Share]{}
	}
	return wlan.Known(min(wlan.Share(d.strangers.told), d.ceiling()))
}

// fitLoads scales the loads of the foreign networks in range to what the
// surveys allow, and lists the busy time that no network explains.
func (a *AP) fitLoads(r *report) {
	for _, d := range a.air.dials {
		guessed := r.sensedLoad(d.frequency)
		fitted := min(max(guessed, d.floor()), d.ceiling())
		for i := range r.Sources {
			if s := &r.Sources[i]; s.sensedAt(d.frequency) {
				s.Load = hundredths(min(max(s.Load*fitted/guessed, leastLoad), mostLoad))
			}
		}
		rest := fitted - r.sensedLoad(d.frequency)
		if c, err := wlan.ChannelAt(d.frequency, 20, 0); err == nil && rest >= unexplained {
			r.Background = append(r.Background, gibbs.Load{Channel: c, Share: hundredths(rest)})
		}
	}
}

func hundredths[T ~float64](x T) T { return T(math.Round(100*float64(x)) / 100) }

func (r *report) sensedLoad(f wlan.MHz) wlan.Share {
	var sum wlan.Share
	for i := range r.Sources {
		if r.Sources[i].sensedAt(f) {
			sum += r.Sources[i].Load
		}
	}
	return sum
}

// sensedAt reports whether s is a foreign network that is surely part of the
// busy time at a frequency.
func (s *reportedSource) sensedAt(f wlan.MHz) bool {
	return s.Foreign != nil && s.signal().Or(faintest) >= inSurvey && s.Foreign.Overlaps(wlan.Channel{Centre: f, Width: 20})
}

// sibling returns the index of a listed network that is most likely another SSID
// of the same foreign radio, or −1.
func sibling(listed []reportedSource, bssid wlan.MAC, c wlan.Channel) int {
	return slices.IndexFunc(listed, func(s reportedSource) bool {
		return s.Foreign != nil && *s.Foreign == c && sameBox(s.ID, bssid)
	})
}

// sameBox reports whether two addresses are most likely of one device. Vendors vary the
// first or the last byte.
func sameBox(x, y wlan.MAC) bool { return [4]byte(x[1:5]) == [4]byte(y[1:5]) }
