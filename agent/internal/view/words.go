package view

import (
	"fmt"
	"slices"
	"strings"

	"airfair/gibbs"
	"airfair/wlan"
)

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
	switch {
	case len(p.Moves) == 0:
		return switches
	case len(p.Switches) == 0:
		return moves
	}
	return switches + " and " + moves
}
