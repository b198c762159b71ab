package view

import (
	"fmt"
	"slices"
	"strings"

	"airfair/gibbs"
	"airfair/wlan"
)

// reason says why a plan gives a radio another tuning.
func (v *View) reason(n int, from, to wlan.Tuning, plan gibbs.Plan) string {
	was, will := v.Company(n, from.Channel, nil), v.Company(n, to.Channel, plan.Channels)
	why := fmt.Sprintf("channel %v has %s; %v will have %s", from.Channel, was, to.Channel, will)
	switch {
	case to.Cut > from.Cut:
		return fmt.Sprintf("its clients can spare the signal, and channel %v also has %s", to.Channel, will)
	case to.Cut < from.Cut:
		return "its clients gain more from the signal than its neighbours lose"
	case to.Channel.Width < from.Channel.Width:
		return "half the width with fewer others is worth more: " + why
	case to.Channel.Width > from.Channel.Width:
		return "there is room for twice the width: " + why
	case from.Channel.SameSpectrum(to.Channel):
		return fmt.Sprintf("foreign networks use less of primary %d than of %d", to.Channel.Number, from.Channel.Number)
	}
	return why
}

// Company names whom a radio or its clients hear on a channel, under a plan or,
// if that is nil, as things are.
func (v *View) Company(radio int, c wlan.Channel, plan []wlan.Channel) string {
	const named = 3
	var peers []string
	foreign := 0
	for _, other := range v.radios[radio].sources {
		if other < 0 {
			continue
		}
		at := v.net.Radios[other].Channel
		if plan != nil {
			at = plan[other]
		}
		switch {
		case !at.Overlaps(c):
		case v.net.Radios[other].Foreign:
			foreign++
		default:
			peers = append(peers, v.Name(other))
		}
	}
	if len(peers) > named+1 {
		peers = append(peers[:named], fmt.Sprintf("%d more of ours", len(peers)-named))
	}
	if foreign == 1 {
		peers = append(peers, "a foreign network")
	} else if foreign > 1 {
		peers = append(peers, fmt.Sprintf("%d foreign networks", foreign))
	}
	r := v.radios[radio].report
	if slices.ContainsFunc(r.Unheard, c.Overlaps) {
		peers = append(peers, "whatever the radio cannot hear from here")
	}
	if slices.ContainsFunc(r.Background, func(l gibbs.Load) bool { return l.Channel.Overlaps(c) }) {
		peers = append(peers, "other interference")
	}
	if last := len(peers) - 1; last > 0 {
		return strings.Join(peers[:last], ", ") + " and " + peers[last]
	}
	return append(peers, "nobody else")[0]
}

// String counts the changes.
func (p *Proposal) String() string {
	count := func(n int, one, many string) string {
		if n == 1 {
			return "1 " + one
		}
		return fmt.Sprintf("%d %s", n, many)
	}
	switches, moves := count(len(p.Switches), "channel switch", "channel switches"), count(len(p.Moves), "client move", "client moves")
	if len(p.Switches) > 0 && p.Switches[0].From.Channel == p.Switches[0].To.Channel {
		switches = count(len(p.Switches), "change of power", "changes of power")
	}
	switch {
	case len(p.Moves) == 0:
		return switches
	case len(p.Switches) == 0:
		return moves
	}
	return switches + " and " + moves
}
