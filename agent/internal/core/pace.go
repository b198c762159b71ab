package core

import (
	"time"

	"airfair/lockproto"
)

// A Pace holds every time that scales with the two intervals. The comments give
// the values at the default 5 minutes and 1 minute; the floors keep a quick test
// from flooding the air.
type Pace struct {
	Sample time.Duration // 10 s between readings of the station table
	Report time.Duration // 1 min between repeats of an unchanged report
	Gossip time.Duration // 2.5 min at least between gossip about load alone

	ScanFast time.Duration // 6 s between scans while the picture is new
	ScanSlow time.Duration // 30 s between scans afterwards

	MeasureFast time.Duration // 30 s between beacon requests to a new or moving client
	MeasureSlow time.Duration // 10 min between the reports of a station's agent
	MeasureRare time.Duration // 30 min between beacon requests while nothing changes

	Lasting time.Duration // 3 min for which a jump in load must hold to be more than a burst

	WarmUp time.Duration // 5 min of measuring before the first change
	Busy   time.Duration // 5 min for which a client counts as busy after traffic
	Hold   time.Duration // 5 min on a channel after a switch
	Rest   time.Duration // 4 min in peace for a client that has arrived
	Arrive time.Duration // 20 s for a client to follow a request
	Settle time.Duration // 2.5 min from a change to its review
	Calm   time.Duration // 30 min without a shift, after which a site counts as settled
	Bar    time.Duration // 6 h away from a channel that measured worse
	Memory time.Duration // 1 h for which a client's history is kept
}

// PaceOf returns the pace at the means of the two timers.
func PaceOf(channel, steer time.Duration) Pace {
	beat := min(steer, channel/5)
	p := Pace{
		Sample:      min(max(beat/6, 2*time.Second), 30*time.Second),
		Report:      min(max(beat, 5*time.Second), time.Minute),
		Gossip:      max(channel/2, 5*time.Second),
		ScanFast:    max(channel/50, time.Second),
		ScanSlow:    max(channel/10, 20*time.Second),
		MeasureFast: max(steer/2, 3*time.Second),
		MeasureSlow: 10 * steer,
		MeasureRare: 30 * steer,
		WarmUp:      max(channel, lockproto.LeaseTime),
		Busy:        max(channel, 20*time.Second),
		Hold:        max(channel, 5*time.Second),
		Rest:        max(4*steer, 10*time.Second),
		Arrive:      20 * time.Second,
		Calm:        max(6*channel, 2*time.Minute),
		Bar:         72 * channel,
		Memory:      60 * steer,
	}
	p.Lasting = max(3*channel/5, 3*p.Sample)
	p.Settle = 2*p.Report + 3*p.Sample
	return p
}
