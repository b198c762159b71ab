package radio

import (
	"time"

	"airfair/nl80211"
	"airfair/wlan"
)

const (
	// aggregated is the share of the bit rate that is left as goodput when frames go in
	// long aggregates, as they do from 802.11n on.
	aggregated = 0.9
	// singleFrames is the most that frames sent one by one could carry at any bit rate,
	// since each waits for the air and for its acknowledgement.
	singleFrames wlan.Mbps = 80
)

// A frame is the last one that a link carried in one direction.
type frame struct {
	rate wlan.Maybe[wlan.Mbps]
	phy  wlan.PHY
}

func sent(s nl80211.Station) frame     { return frame{s.TxRate, s.TxPHY} }
func received(s nl80211.Station) frame { return frame{s.RxRate, s.RxPHY} }

func (f frame) legacy() bool { return f.phy.Standard == 0 }

// goodput returns what a link would carry if all its frames were like this one.
func (f frame) goodput() (wlan.Mbps, bool) {
	rate, ok := f.rate.Get()
	if rate *= aggregated; ok && f.legacy() {
		rate = 1 / (1/rate + 1/singleFrames)
	}
	return rate, ok
}

// best returns the better of each part of some PHYs.
func best(all ...wlan.PHY) (b wlan.PHY) {
	for _, p := range all {
		b = wlan.PHY{Standard: max(b.Standard, p.Standard), Streams: max(b.Streams, p.Streams)}
	}
	return b
}

const (
	// leastFlow is more than the frames that go at a low rate whatever the link.
	leastFlow wlan.Mbps = 0.1
	// rateLife is how long a mean goodput holds without traffic.
	rateLife = 2 * time.Minute
)

// A meanGoodput follows a link by the rates of single frames, which for an idle link may
// be stale or low.
type meanGoodput struct {
	mean wlan.Maybe[wlan.Mbps]
	// age is the time since traffic added to it.
	age time.Duration
}

// add takes in the station's last frame towards it, or else that from it, if traffic has
// flowed that way. modern says that the station has 802.11n or later, and kernelChooses that
// the rates come from the kernel's rate control, which has an estimate for the other times.
func (g *meanGoodput) add(s nl80211.Station, down, up wlan.Mbps, modern, kernelChooses bool, elapsed time.Duration) {
	// An old rate on a modern link is that of a management frame, or what a firmware says
	// that tells none. Only the kernel's rate control is known to report data frames alone.
	goodput, ok := sent(s).goodput()
	if !ok || down < leastFlow || modern && sent(s).legacy() && !kernelChooses {
		goodput, ok = received(s).goodput()
		ok = ok && up >= leastFlow && !kernelChooses && (!modern || !received(s).legacy())
	}
	if ok {
		mean := g.mean.Or(goodput)
		g.mean, g.age = wlan.Known(mean+(goodput-mean)/4), 0
	} else if g.age += min(elapsed, rateLife); g.age > rateLife {
		*g = meanGoodput{}
	}
}

// with returns the link's goodput, given what rate control expects. That counts retries,
// but knows nothing of a limit that the operator has put on the rates.
func (g *meanGoodput) with(expected wlan.Maybe[wlan.Mbps]) wlan.Maybe[wlan.Mbps] {
	if mean, ok := g.mean.Get(); ok {
		return wlan.Known(min(mean, expected.Or(mean)))
	}
	return expected
}
