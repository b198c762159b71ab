package site

import (
	"fmt"
	"math"
	"math/rand/v2"

	"airfair/internal/operate/sitefile"
	"airfair/wlan"
)

// Grid makes an office floor for tests and benchmarks: APs about 22 m apart, all
// on the first of four channels, with clients spread evenly and 4 dB of shadowing
// on each link that is short enough to matter.
func Grid(columns, rows, clients int, seed uint64) *sitefile.File {
	const pitch, shadowing, reach = 22, 4, 110
	rng := rand.New(rand.NewPCG(seed, 1))
	f := &sitefile.File{
		Version: new(sitefile.Version), Channels: []int{36, 40, 44, 48},
		Propagation: &Propagation{Exponent: 3.5, LossAt1m: 46.7, Noise: -94},
	}
	node := func(name string, column, row float64) sitefile.Node {
		n := sitefile.Node{Name: name, X: new(Metres(math.Round(10*pitch*column) / 10)), Y: new(Metres(math.Round(10*pitch*row) / 10))}
		for _, ap := range f.APs {
			if math.Hypot(float64(*ap.X-*n.X), float64(*ap.Y-*n.Y)) < reach {
				f.ExtraLoss = append(f.ExtraLoss, sitefile.Loss{A: ap.Name, B: name, Loss: wlan.DB(math.Round(10*shadowing*rng.NormFloat64()) / 10)})
			}
		}
		return n
	}
	for i := range columns * rows {
		n := node(fmt.Sprint("ap", i+1), float64(i%columns)+0.3+0.4*rng.Float64(), float64(i/columns)+0.3+0.4*rng.Float64())
		f.APs = append(f.APs, sitefile.AP{Node: n, Tuning: sitefile.Tuning{TxPower: new(wlan.DBm(20)), Channel: f.Channels[0]}})
	}
	for i := range clients {
		n := node(fmt.Sprint("c", i+1), float64(columns)*rng.Float64(), float64(rows)*rng.Float64())
		f.Clients = append(f.Clients, sitefile.Client{Node: n})
	}
	return f
}

// BusyGrid is a [Grid] as people have them: each AP has 802.11ac at 80 MHz and a second
// radio on 2.4 GHz, and the clients transfer for a fifth of the time.
func BusyGrid(columns, rows, clients int, seed uint64) *sitefile.File {
	f := Grid(columns, rows, clients, seed)
	f.Channels, f.Width = []int{1, 6, 11, 36, 40, 44, 48, 149, 153, 157, 161}, 80
	f.PHY = sitefile.PHYOf(wlan.PHY{Standard: wlan.StandardAC, Streams: 2})
	f.Propagation.BandLoss = map[string]wlan.DB{"2.4": -7}
	for i := range f.APs {
		f.APs[i].Radios = []sitefile.Radio{{Tuning: sitefile.Tuning{Channel: 1}}}
	}
	for i := range f.Clients {
		c := &f.Clients[i]
		c.TxPower, c.Duty, c.Uplink = new(wlan.DBm(16)), new(wlan.Share(0.2)), 0.2
	}
	return f
}
