package exchange

import "airfair/wlan"

// LeastShare keeps a told share of the air from being 0.
const LeastShare wlan.Share = 0.01

// picowatts is the unit of interference: −90 dBm is 1.
const picowatts = 1e9

// meanPower returns the milliwatts of a cell's signal. One of ours is taken to send all the time.
func (t Table) meanPower(cell int, signal wlan.DBm) float64 {
	if t[cell].Foreign {
		return float64(t[cell].Load) * signal.Milliwatts()
	}
	return signal.Milliwatts()
}

// KauffmannClient is the local energy of equation 6, in seconds a megabit: the others' delay for
// the client, and its own for them all. What the cell does not defer to interferes at the client.
func KauffmannClient(t Table, c *Client, cell int) float64 {
	a, hidden := &t[cell], 0.0
	for _, h := range c.Hears {
		if h.Radio != cell && t[h.Radio].Channel.Overlaps(a.Channel) && !t.senses(cell, h.Radio) {
			hidden += t.meanPower(h.Radio, h.Power)
		}
	}
	noise := wlan.FromMilliwatts(a.Noise.Milliwatts() + hidden*20/float64(a.Channel.Width))
	delay := 1 / float64(CleanRate(c.Signal(cell), noise, a.Channel))
	return (float64(a.Busy+1)*delay + a.Delay) / float64(max(a.Share, LeastShare))
}

// KauffmannChannel is F_a of algorithm 1 without the noise, in picowatts: what the radio receives on a
// channel, and what it causes there. The paper takes the two to be equal, and so does this unless
// the other radio tells how it hears this one.
func KauffmannChannel(t Table, _ []Client, on wlan.Channel) (sum float64) {
	for m := 1; m < len(t); m++ {
		if !t[m].Channel.Overlaps(on) {
			continue
		}
		received, caused := t.meanPower(m, signal(t[0].Hears, m)), signal(t[m].Hears, 0).Milliwatts()
		if caused == 0 && !t[m].Foreign {
			caused = received
		}
		sum += received + caused
	}
	return picowatts * sum
}
