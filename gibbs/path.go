package gibbs

import (
	"math"

	"airfair/wlan"
)

// defers returns the chance that a radio defers to a sender. onPrimary is the chance that the
// sender covers its primary channel. A receiver locks on to a wide frame by its whole power.
func (m *linkModel) defers(signal wlan.DBm, onPrimary float64) float64 {
	if signal = signal.Plus(noiseExcess); onPrimary == 1 {
		return m.senses(signal)
	}
	return onPrimary*m.senses(signal) + (1-onPrimary)*m.above.at(signal.Over(secondaryThreshold))
}

// A path is the link between a client and a radio in one mode.
type path struct {
	*linkModel
	// lnRate is the expected ln Mb/s without interference.
	lnRate   float64
	standard wlan.Standard
	// width is what its frames most likely have, and snr and noise are in each 20 MHz of that.
	width wlan.MHz
	snr   wlan.DB
	noise wlan.DBm
}

func (m *linkModel) path(r *Radio, at *mode, c *Client, signal wlan.DBm) path {
	signal, quieter := signal.Plus(at.gain), max(c.Quieter+at.gain, 0)
	phy := linkPHY(r.PHY, c.PHY, r.Channel.Band)
	p, clean := path{linkModel: m, standard: phy.Standard, noise: r.Noise}, m.clean[phy.Standard]
	// Acknowledgements need the way back, so the weaker direction sets the width.
	weaker, wider := signal.Plus(-quieter), 0.0
	for w := max(at.width, 20); w >= 20 && wider < sureChance; w /= 2 {
		fits := m.senses(weaker)
		if w > 20 {
			fits = m.above.at(weaker.Over(narrowBelow) - widening(w))
		}
		snr := signal.Over(r.Noise) - widening(w)
		rate := clean.at(snr)
		if c.Uplink > 0 {
			rate += float64(c.Uplink) * (clean.at(snr-quieter) - rate)
		}
		if w == 20 && phy.Standard == wlan.StandardAC {
			rate = min(rate, lnTopAC20)
		}
		if fits > sureChance {
			fits = 1
		}
		if p.lnRate += (fits - wider) * (rate + lnSpeed(phy, w)); wider < 0.5 {
			p.width, p.snr = w, snr
		}
		wider = fits
	}
	// What a box gets over the air it has to send over the air again.
	if p.lnRate += (1 - wider) * lnDeadGoodput; r.Backhaul > 0 {
		p.lnRate -= ln(1 + math.Exp(p.lnRate)/float64(r.Backhaul))
	}
	return p
}

// harm returns the expected change in the path's ln Mb/s from a busy sender of some width
// on its channel. deferred is the chance that the path's radio senses the sender.
func (p *path) harm(beacons wlan.DBm, width wlan.MHz, deferred float64, source *Radio) float64 {
	inr := beacons.Over(p.noise) - widening(max(width, p.width)) + interferenceExcess
	sinr, jammed := p.snr-max(inr, wlan.DB(p.swell.at(inr))), p.jammed[p.standard]
	lnKept, captured := min(0, jammed.at(sinr)-jammed.at(p.snr)), p.senses(beacons)
	collided := max(collisionOdds*lnKept, -collisionLoss)
	fails := p.failing.at(sinr) - p.failing.at(p.snr)
	if !source.Foreign {
		return deferred*collided + (1-deferred)*(hiddenExposure*lnKept+captured*lnCaptureKept-fails*jammedDrag)
	}
	exposed := min(hiddenExposure, foreignExposure*float64(source.Load))
	kept := math.Exp(lnKept) * (1 - captured*(1-foreignCaptureKept))
	return deferred*collided*foreignCollisions*float64(source.Load) + (1-deferred)*(math.Log(1-exposed+exposed*kept)-fails*foreignDrag*float64(source.Load))
}

var lnCaptureKept, lnDeadGoodput = math.Log(captureKept), math.Log(deadGoodput)

// lnTopAC20 is the top of 802.11ac in 20 MHz, where its last rate does not exist for one or two streams.
var lnTopAC20 = math.Log(float64(ladder[rungs[wlan.StandardAC]-2].goodput))

// Rate returns what a client's link to a radio should carry with a clean channel to
// itself, at a signal that is known up to a normal error.
func Rate(r *Radio, c *Client, signal wlan.DBm, sigma wlan.DB) wlan.Mbps {
	return wlan.Mbps(math.Exp(modelFor(sigma).path(r, &mode{width: r.Channel.Width}, c, signal).lnRate))
}
