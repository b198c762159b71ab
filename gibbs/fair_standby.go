package gibbs

// standby is the weight of the clients that a radio has yet to get. It makes
// empty radios keep apart too.
const standby = 0.1

// readiness is the utility of those clients. They get the radio's width, less what foreign
// networks use, in equal turns with every radio that it senses. Halving the width to halve
// the rivals gains them nothing, so only real demand narrows a radio.
func (f *Fair) readiness(a int) float64 {
	c := &f.cells[a]
	return standby * (f.lnFree[a][f.tuned[a]] + f.modes[c.mode].lnWidth - ln(1+c.sensed))
}

// occupy counts radio x among the rivals of those on its channel, or with sign −1 takes it
// out. It returns the gain in their readiness.
func (f *Fair) occupy(x int, sign float64) float64 {
	overlaps, ratio := f.overlapping(f.channel[x]), 1.0
	for _, a := range f.rivals[x] {
		if c := &f.cells[a]; overlaps[f.channel[a]] {
			f.undo = append(f.undo, savedPressure{a, c.pressure})
			was := c.sensed
			c.sensed += sign * float64(f.senses(int(a), x))
			ratio *= (1 + was) / (1 + c.sensed)
		}
	}
	return standby * ln(ratio)
}
