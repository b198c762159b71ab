package nl80211

import (
	"time"

	"airfair/wlan"
)

// A Survey is one reading of a channel's running counters.
type Survey struct {
	Frequency wlan.MHz
	Noise     wlan.Maybe[wlan.DBm]
	// Time is how long the radio was on the channel. Busy is the part of it
	// with energy on the air, which includes Transmit.
	Time, Busy, Transmit wlan.Maybe[time.Duration]
	// Uplink is the part of Busy in which the radio received from its own clients.
	Uplink wlan.Maybe[time.Duration]
}

// minSurveyTime is the shortest stretch that counters in milliseconds can measure.
const minSurveyTime = 10 * time.Millisecond

// maxSurveyLag is how stale a reading can be: drivers poll their hardware.
const maxSurveyLag = 2 * time.Second

// Since returns the shares of the time that the channel was busy and that the
// radio sent, since a reading that was made elapsed ago. Pass the zero Survey
// if the channel had no reading then.
func (s Survey) Since(earlier Survey, elapsed time.Duration) (busy, transmit wlan.Maybe[wlan.Share]) {
	earlier, span, ok := s.baseline(earlier, elapsed)
	if !ok {
		return busy, transmit
	}
	busy = kept(earlier.Busy, s.Busy, span)
	if d, ok := growth(earlier.Transmit, s.Transmit); ok {
		transmit = share(d, span)
	}
	if transmit.Or(0) > busy.Or(1)+shareSlack {
		busy = wlan.Maybe[wlan.Share]{}
	}
	return busy, transmit
}

// UplinkSince is [Survey.Since] for the share in which the radio's own clients sent.
func (s Survey) UplinkSince(earlier Survey, elapsed time.Duration) wlan.Maybe[wlan.Share] {
	if earlier, span, ok := s.baseline(earlier, elapsed); ok {
		return kept(earlier.Uplink, s.Uplink, span)
	}
	return wlan.Maybe[wlan.Share]{}
}

// baseline returns the reading to count from, and the time on the channel since then.
func (s Survey) baseline(earlier Survey, elapsed time.Duration) (_ Survey, span time.Duration, ok bool) {
	if total, ok := s.Time.Get(); ok && total <= elapsed && s != earlier {
		// The counters began in between: some drivers reset them for each scan.
		zero := wlan.Known(time.Duration(0))
		earlier = Survey{Time: zero, Busy: zero, Transmit: zero, Uplink: zero}
	}
	span, ok = growth(earlier.Time, s.Time)
	return earlier, span, ok && span >= minSurveyTime && span <= elapsed+maxSurveyLag
}

// kept returns what a counter gained, as a share of a span. One that has never moved
// is one that the driver does not keep.
func kept(from, to wlan.Maybe[time.Duration], span time.Duration) wlan.Maybe[wlan.Share] {
	if d, ok := growth(from, to); ok && to.Or(0) > 0 {
		return share(d, span)
	}
	return wlan.Maybe[wlan.Share]{}
}

// A Station is one reading of a peer's statistics.
type Station struct {
	Address wlan.MAC
	// Authorised is false until the peer may send data.
	Authorised bool
	Connected  wlan.Maybe[time.Duration]
	Signal     wlan.Maybe[wlan.DBm]
	// Bytes and Airtime are running totals of both directions.
	Bytes   wlan.Maybe[uint64]
	Airtime wlan.Maybe[time.Duration]
	// RxBytes and RxAirtime are the parts of them that came from the peer.
	RxBytes   wlan.Maybe[uint64]
	RxAirtime wlan.Maybe[time.Duration]
	// TxRate and RxRate are the bit rates of the last frames to and from the peer.
	TxRate, RxRate wlan.Maybe[wlan.Mbps]
	// TxPHY and RxPHY are what those frames used. A rate from before 802.11n has the zero value.
	TxPHY, RxPHY wlan.PHY
	// Expected is the throughput that rate control expects of the link.
	Expected wlan.Maybe[wlan.Mbps]
	// Backlog counts the packets that wait to be sent to the peer. It is 0 under a
	// driver that does not use mac80211's queues.
	Backlog uint64
}

// maxTraffic is more than any 802.11 link carries.
const maxTraffic wlan.Mbps = 50_000

// Since returns the peer's traffic and its share of the time, since a reading
// that was made elapsed ago. Both are unknown if it joined again in between.
func (s Station) Since(earlier Station, elapsed time.Duration) (traffic wlan.Maybe[wlan.Mbps], airtime wlan.Maybe[wlan.Share]) {
	if connected, ok := s.Connected.Get(); elapsed <= 0 || ok && connected < earlier.Connected.Or(0) {
		return traffic, airtime
	}
	if bytes, ok := growth(earlier.Bytes, s.Bytes); ok {
		if rate := wlan.Mbps(float64(bytes) * 8 / 1e6 / elapsed.Seconds()); rate <= maxTraffic {
			traffic = wlan.Known(rate)
		}
	}
	if d, ok := growth(earlier.Airtime, s.Airtime); ok {
		airtime = share(d, elapsed)
	}
	return traffic, airtime
}

// UplinkSince is [Station.Since] for what came from the peer.
func (s Station) UplinkSince(earlier Station, elapsed time.Duration) (traffic wlan.Maybe[wlan.Mbps], airtime wlan.Maybe[wlan.Share]) {
	uplink := func(s Station) Station {
		return Station{Connected: s.Connected, Bytes: s.RxBytes, Airtime: s.RxAirtime}
	}
	return uplink(s).Since(uplink(earlier), elapsed)
}

// growth returns what a counter gained, unless it is missing or went back.
func growth[T time.Duration | uint64](from, to wlan.Maybe[T]) (T, bool) {
	a, okA := from.Get()
	b, okB := to.Get()
	return b - a, okA && okB && b >= a
}

// shareSlack allows for counters that are not read at the same instant.
const shareSlack = 0.05

func share(part, whole time.Duration) wlan.Maybe[wlan.Share] {
	s := wlan.Share(part.Seconds() / whole.Seconds())
	if s > 1+shareSlack {
		return wlan.Maybe[wlan.Share]{}
	}
	return wlan.Known(min(s, 1))
}
