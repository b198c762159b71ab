// Package exchange holds the distributed steps of Hou and Gupta and of Kauffmann et al. They
// use only the few numbers that each radio tells, and what the deciding node measures itself. A radio
// fills the table from its peers' summaries, and a station from beacons; the steps are the same.
package exchange

import (
	"math"
	"slices"

	"airfair/gibbs"
	"airfair/wlan"
)

// A Table is the radios that a node knows of.
type Table []Cell

// A Cell is one radio, as it tells of itself.
type Cell struct {
	ID      wlan.MAC
	Channel wlan.Channel
	Noise   wlan.DBm
	// A Foreign one tells nothing, and is taken to use Load of its channel.
	Foreign bool
	Load    wlan.Share

	// W and Z are w^n and z^n of Hou and Gupta.
	W, Z wlan.Weight
	// Busy, Delay and Share are K_a, Σ d(v) and M(a) of Kauffmann et al.
	Busy  int
	Delay float64
	Share wlan.Share
	// Hears has the signals of other cells at this one.
	Hears []gibbs.Signal
}

// A Client is what one client measures, and where it could be.
type Client struct {
	MAC wlan.MAC
	// Weight is what it adds to w^n: its own weight times its duty.
	Weight wlan.Weight
	Duty   wlan.Share
	Busy   bool
	// Cell serves it, and Options lists the others that it may join.
	Cell    int
	Options []int
	Hears   []gibbs.Signal
}

// Signal returns a cell's at the client.
func (c *Client) Signal(cell int) wlan.DBm { return signal(c.Hears, cell) }

func signal(hears []gibbs.Signal, cell int) wlan.DBm {
	if k := slices.IndexFunc(hears, func(h gibbs.Signal) bool { return h.Radio == cell }); k >= 0 {
		return hears[k].Power
	}
	return wlan.DBm(math.Inf(-1))
}

// senses reports whether cell a would take turns with cell b on a common channel.
func (t Table) senses(a, b int) bool { return a != b && signal(t[a].Hears, b) >= gibbs.SenseThreshold }

// Defers reports whether cell a takes turns with cell b.
func (t Table) Defers(a, b int) bool { return t[a].Channel.Overlaps(t[b].Channel) && t.senses(a, b) }

// CleanRate returns B, the rate of a link that nothing interferes with. An associated client has
// 802.11's lowest at any signal.
func CleanRate(signal, noise wlan.DBm, on wlan.Channel) wlan.Mbps {
	return max(1, gibbs.Goodput(signal, noise, on.Width))
}

// Rate returns the clean rate of a client at a cell.
func (t Table) Rate(c *Client, cell int) wlan.Mbps {
	return CleanRate(c.Signal(cell), t[cell].Noise, t[cell].Channel)
}

// Leave takes a client out of the sums, which gives the papers' w_{−i} and z_{−i}.
func (t Table) Leave(c *Client) { t.count(c, c.Cell, -min(c.Weight, t[c.Cell].W), -1) }

// Join puts a client that has left into a cell's sums.
func (t Table) Join(c *Client, cell int) { t.count(c, cell, c.Weight, +1) }

// count keeps every sum possible, since the numbers come from different moments.
func (t Table) count(c *Client, cell int, w wlan.Weight, heads int) {
	own := &t[cell]
	if own.W += w; c.Busy {
		own.Busy, own.Delay = max(0, own.Busy+heads), max(0, own.Delay+float64(heads)*float64(c.Duty)/float64(t.Rate(c, cell)))
	}
	for m := range t {
		if !t[m].Foreign && (m == cell || t.Defers(m, cell)) {
			t[m].Z = max(t[m].W, t[m].Z+w)
		}
	}
}
