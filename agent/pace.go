package agent

import (
	"time"

	"airfair/lockproto"
)

// A pace holds every time that scales with the two intervals. The comments give
// the values at the default 5 minutes and 1 minute; the floors keep a quick test
// from flooding the air.
type pace struct {
	sample time.Duration // 10 s between readings of the station table
	report time.Duration // 1 min between repeats of an unchanged report
	gossip time.Duration // 2.5 min at least between gossip about load alone

	scanFast time.Duration // 6 s between scans while the picture is new
	scanSlow time.Duration // 30 s between scans afterwards

	measureFast time.Duration // 30 s between beacon requests to a new or moving client
	measureSlow time.Duration // 10 min between the reports of a station's agent
	measureRare time.Duration // 30 min between beacon requests while nothing changes

	warmUp time.Duration // 5 min of measuring before the first change
	busy   time.Duration // 5 min for which a client counts as busy after traffic
	hold   time.Duration // 5 min on a channel after a switch
	rest   time.Duration // 4 min in peace for a client that has arrived
	arrive time.Duration // 20 s for a client to follow a request
	settle time.Duration // 2.5 min from a change to its review
	calm   time.Duration // 30 min without news, after which a site counts as settled
	shun   time.Duration // 6 h away from a channel that measured worse
	memory time.Duration // 1 h for which a client's history is kept
}

func paceOf(cfg Config) pace {
	channel, steer := cfg.ChannelInterval, cfg.SteerInterval
	beat := min(steer, channel/5)
	p := pace{
		sample:      min(max(beat/6, 2*time.Second), 30*time.Second),
		report:      min(max(beat, 5*time.Second), time.Minute),
		gossip:      max(channel/2, 5*time.Second),
		scanFast:    max(channel/50, time.Second),
		scanSlow:    max(channel/10, 20*time.Second),
		measureFast: max(steer/2, 3*time.Second),
		measureSlow: 10 * steer,
		measureRare: 30 * steer,
		warmUp:      max(channel, lockproto.LeaseTime),
		busy:        max(channel, 20*time.Second),
		hold:        max(channel, 5*time.Second),
		rest:        max(4*steer, 10*time.Second),
		arrive:      20 * time.Second,
		calm:        max(6*channel, 2*time.Minute),
		shun:        72 * channel,
		memory:      60 * steer,
	}
	p.settle = 2*p.report + 3*p.sample
	return p
}
