package belief

import (
	"fmt"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

const (
	// surelySensed is the least signal that needs no survey.
	surelySensed = gibbs.SenseThreshold + 2*wlan.DBm(core.SignalError)
	// shortfall is by how many contenders a share must fall short of an even one.
	shortfall = 0.35
	// telltale is how many surveys in a row must show that.
	telltale = 4
)

// Deferral infers whether the radio defers to a peer near the threshold of carrier sense.
// A reading cannot tell, and a wrong guess can leave the radio starved between two others.
// Only a shortfall of air counts, since a peer that leaves air unused may just be quiet.
type Deferral struct {
	*table
	loads *Loads
	// shortfalls counts the surveys in a row that showed less air than expected, and
	// fellShort is when they began.
	shortfalls int
	fellShort  time.Duration
}

// Check takes in the share of the air that the radio could get now, at its CWmin.
func (d *Deferral) Check(share wlan.Share, cwMin int) {
	home := d.seen.Scanner.Home()
	if home == nil {
		return
	}
	share = max(share, 1-d.loads.on(home).ceiling()) // which noise alone does not move
	suspect, contenders := d.doubtfulContender()
	if suspect == nil || cwMin != gibbs.StandardCWMin || !d.quiet() || d.amongBursts() || share >= d.leftByStrangers()/wlan.Share(1+contenders+shortfall) {
		d.shortfalls = 0
		return
	}
	if d.shortfalls++; d.shortfalls == 1 {
		d.fellShort = d.node.Now
	}
	// The air may have gone to a network that is new, which only a scan would show.
	if d.shortfalls < telltale || home.Heard <= d.fellShort {
		return
	}
	d.shortfalls = 0
	for _, s := range d.ranked {
		s.deferred = s.deferred || s.Peer == suspect.Peer
	}
	d.node.Decide(core.Decision{
		Kind: core.Noting, What: "the radio defers to " + suspect.Peer.Summary.Name,
		Why: fmt.Sprintf("it hears that radio at only %v dBm, but can get just %.0f%% of the air beside it", suspect.Link.Signal(), 100*share),
	})
	d.node.ChangedByPlan(core.Shift)
}

// doubtfulContender returns the loudest busy peer on the channel that the radio may
// or may not defer to, and the number of those that it surely does. It looks only
// at those in the last report.
func (d *Deferral) doubtfulContender() (suspect *source, sure float64) {
	for _, s := range d.ranked {
		if s.Peer == nil || s.listed < 0 || s.Link.Or(core.Faintest) < core.MaybeSensed ||
			!s.Peer.Summary.Sending() || !s.Peer.Summary.Channel.Overlaps(d.seen.Radio.Channel) {
			continue
		}
		if s.deferred || s.Link.Signal() >= surelySensed {
			sure += s.part()
		} else if suspect == nil || s.Link.Signal() > suspect.Link.Signal() {
			suspect = s
		}
	}
	return suspect, sure
}

// leftByStrangers returns the least that foreign sources leave of the radio's channel.
// A network whose load is only a guess could account for any shortfall.
func (d *Deferral) leftByStrangers() wlan.Share {
	left, own := wlan.Share(1), d.seen.Radio.Channel
	var counted [wire.MaxSources]bool // a radio may be heard under several BSSIDs
	for _, s := range d.ranked {
		if s.Peer != nil || s.Link.Or(core.Faintest) < core.MaybeSensed || !s.Channel.Overlaps(own) || s.listed >= 0 && counted[s.listed] {
			continue
		}
		if s.listed >= 0 {
			counted[s.listed] = true
		}
		if s.load.Known() {
			left -= s.guess()
		} else {
			left -= mostLoad
		}
	}
	for _, l := range d.picture.Background {
		if l.Channel.Overlaps(own) {
			left -= l.Share
		}
	}
	return left
}
