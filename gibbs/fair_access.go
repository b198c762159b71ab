package gibbs

import "airfair/wlan"

const (
	// yieldGain is the least gain, in mean ln Mb/s, for which a radio yields air.
	yieldGain = 0.01
	// yieldForeign is the foreign load above which it does not: foreign networks
	// would take the air that was meant for a neighbour.
	yieldForeign wlan.Share = 0.15
)

// SetCWMin changes a radio's contention window.
func (f *Fair) SetCWMin(radio, slots int) {
	if eager := eagerness(slots); eager != f.cells[radio].eager {
		f.cells[radio].eager, f.undo = eager, f.undo[:0]
		f.use(radio, f.cells[radio].settle(eager))
		f.share(radio)
	}
}

func eagerness(slots int) float64 { return StandardCWMin / float64(max(slots, StandardCWMin)) }

// BestCWMin returns the window that p_n asks of a radio, or a smaller one if that
// is as far as it gains, and the gain in mean ln Mb/s over the present window for
// the clients of the radio and its contenders. It leaves the radio at that window.
func (f *Fair) BestCWMin(radio, present int) (slots int, gain float64) {
	z, heaviest := f.Weight(radio), f.Weight(radio)
	for _, b := range f.rivals[radio] {
		if b := int(b); f.clash(radio, b) && f.Sending(b) && f.senses(radio, b) >= 0.5 {
			z, heaviest = z+f.Weight(b), max(heaviest, f.Weight(b))
		}
	}
	widest := CWMin(Access(f.Weight(radio), z), Access(heaviest, z))
	if !f.Sending(radio) || wlan.Share(f.foreignLoad(radio, f.channel[radio], 1)) > yieldForeign {
		widest = StandardCWMin
	}
	utility := func(slots int) float64 {
		f.SetCWMin(radio, slots)
		sum := f.weight[radio] * f.cells[radio].lnShare
		for _, b := range f.rivals[radio] {
			sum += f.weight[b] * f.cells[b].lnShare
		}
		return sum / max(float64(z), standby)
	}
	slots = StandardCWMin
	for wider := 2*slots + 1; wider <= widest && utility(wider) > utility(slots)+yieldGain; wider = 2*wider + 1 {
		slots = wider
	}
	gain = -utility(present)
	return slots, gain + utility(slots)
}
