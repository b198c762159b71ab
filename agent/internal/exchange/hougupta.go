package exchange

import (
	"math"

	"airfair/gibbs"
	"airfair/wlan"
)

// Hou and Gupta's equation 3 equals Σ_i w_i ln(B_i w_i) + Σ_n [f(z^n − w^n) − f(z^n)], with
// f(x) = x ln x. The printed differences have misprints, so these are taken from that form.

// Growth returns f(x + w) − f(x).
func Growth(x, w float64) float64 {
	switch {
	case w <= 0:
		return 0
	case x <= 0:
		return w * math.Log(w)
	}
	return w*math.Log(x+w) + x*math.Log1p(w/x)
}

// crowding returns what a cell's term gains when a further weight contends with it.
func crowding(theirs, z, w float64) float64 { return Growth(z-theirs, w) - Growth(z, w) }

func (c *Cell) weights() (w, z float64) { return float64(c.W), float64(max(c.W, c.Z)) }

// HouGuptaClient is −ΔU_i^n of section VI, up to a constant.
func HouGuptaClient(t Table, c *Client, cell int) float64 {
	w := float64(c.Weight)
	_, z := t[cell].weights()
	return Growth(z, w) - w*math.Log(float64(t.Rate(c, cell))) - t.overContenders(cell, func(theirs, z float64) float64 { return crowding(theirs, z, w) })
}

// HouGuptaApproximate is its approximation, the client's own −w_i ln r_i.
func HouGuptaApproximate(t Table, c *Client, cell int) float64 {
	w := float64(c.Weight)
	_, z := t[cell].weights()
	silent := t.overContenders(cell, func(theirs, z float64) float64 { return math.Log1p(-theirs / (z + w)) })
	return -w * (math.Log(float64(t.Rate(c, cell))/(z+w)) + silent)
}

// overContenders sums a term of w^m and z^m over the cells that one defers to. Those that its z^n
// counts and the table lacks stand as one more, with the same z^n.
func (t Table) overContenders(cell int, term func(w, z float64) float64) (sum float64) {
	own, z := t[cell].weights()
	unknown := z - own
	for _, h := range t[cell].Hears {
		if m := &t[h.Radio]; !m.Foreign && t.Defers(cell, h.Radio) {
			unknown -= float64(m.W)
			sum += term(m.weights())
		}
	}
	return sum + term(max(0, unknown), z)
}

// HouGuptaChannel is −ΔU_n^c of section VI, up to a constant. Foreign networks weigh nothing in it.
func HouGuptaChannel(t Table, clients []Client, on wlan.Channel) float64 {
	w, others, worth := float64(t[0].W), 0.0, 0.0
	for i := range clients {
		worth += float64(clients[i].Weight) * math.Log(float64(CleanRate(clients[i].Signal(0), t[0].Noise, on)))
	}
	for m := range t {
		if t[m].Foreign || !t[m].Channel.Overlaps(on) || !t.senses(0, m) && !t.senses(m, 0) {
			continue
		}
		theirs, z := t[m].weights()
		if t.Defers(m, 0) {
			z = max(theirs, z-w) // z_{−n}^m
		}
		others, worth = others+theirs, worth+crowding(theirs, z, w)
	}
	return Growth(others, w) - worth
}

// CWMin returns the window that comes nearest to p_n = w^n / z^n of cell 0 (theorem 2), beside those
// that it contends with.
func (t Table) CWMin() int {
	own := gibbs.Access(t[0].W, t[0].Z)
	highest := own
	for m := range t {
		if t.Defers(0, m) {
			highest = max(highest, gibbs.Access(t[m].W, t[m].Z))
		}
	}
	return gibbs.CWMin(own, highest)
}
