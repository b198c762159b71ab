package status

import (
	"fmt"

	"airfair/wlan"
)

// tuning writes a radio's width and power. An agent of the first release tells neither.
func (p *page) tuning(r Radio) {
	if r.WhyWidth == "" {
		return
	}
	p.linef("  Tunes:   %v", r.Tune)
	width := fmt.Sprintf("%d MHz, ", r.Width)
	if r.Width < r.MaxWidth {
		width = fmt.Sprintf("%d of %d MHz: ", r.Width, r.MaxWidth)
	}
	p.wrap("  Width:   ", width+r.WhyWidth)
	power, known := r.TxPower.Get()
	switch {
	case !known:
		p.wrap("  Power:   ", r.WhyPower)
	case r.PowerCut > 0:
		p.wrap("  Power:   ", fmt.Sprintf("%.0f dBm, turned down by %.0f dB: %s", power, r.PowerCut, r.WhyPower))
	default:
		p.wrap("  Power:   ", fmt.Sprintf("%.0f dBm, %s", power, r.WhyPower))
	}
	if len(r.Radar) > 0 {
		closed := "it keeps off"
		for _, f := range r.Radar {
			c, _ := wlan.ChannelAt(f, 20, 0) // the agent lists only channels
			closed += " " + c.String()
		}
		p.wrap("  Radar:   ", closed+", where it or a peer has detected radar")
	}
	for _, u := range r.Untapped {
		p.linef("  Unused:  %v in tune would gain a predicted %s", u.Knob, Gain(wlan.Known(u.Gain)))
	}
}

func (e *exposition) tunings(radios []Radio) {
	e.family("radio_power_dbm", "Its transmit power, if the driver tells it.")
	for _, r := range radios {
		if power, known := r.TxPower.Get(); known {
			e.sample(float64(power), "radio", r.Interface)
		}
	}
	e.family("radio_untapped_gain_ratio", "What an observing agent expects of a knob that is not in tune.")
	for _, r := range radios {
		for _, u := range r.Untapped {
			e.sample(u.Gain, "radio", r.Interface, "knob", u.Knob.String())
		}
	}
}
