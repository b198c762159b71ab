package dcf

import (
	"math"
	"time"

	"airfair/wlan"
)

// A floor builds a network from the signals at which nodes hear each other's 20 dBm.
// Radio n is node n, and the client of transfer i is node firstClient+i.
type floor struct {
	Network
	signals map[[2]int]wlan.DBm
}

const firstClient = 100

func newFloor(noise wlan.DBm) *floor {
	f := &floor{Network: Network{Noise: noise}, signals: map[[2]int]wlan.DBm{}}
	f.Gain = func(a, b int) float64 {
		if signal, ok := f.signals[[2]int{min(a, b), max(a, b)}]; ok {
			return ratio(signal.Over(20))
		} else if a == b {
			return 1
		}
		return 0
	}
	return f
}

func (f *floor) hear(a, b int, signal wlan.DBm) *floor {
	f.signals[[2]int{min(a, b), max(a, b)}] = signal
	return f
}

func (f *floor) addRadio(number int, width wlan.MHz, modern bool) int {
	n := len(f.Radios)
	for m := range f.Radios {
		f.Radios[m].Reaches = append(f.Radios[m].Reaches, n)
	}
	channel, _ := wlan.NewChannel(wlan.Band5GHz, number, width)
	f.Radios = append(f.Radios, Radio{Node: Node{n, 20}, Channel: channel, Modern: modern})
	return n
}

func (f *floor) addClient(radio int, signal wlan.DBm, phy wlan.PHY) *Transfer {
	id := firstClient + len(f.Transfers)
	f.hear(radio, id, signal)
	f.Transfers = append(f.Transfers, Transfer{Radio: radio, Client: Node{id, 20}, Weight: 1, PHY: phy})
	return &f.Transfers[len(f.Transfers)-1]
}

// join lets all in the cells of two radios hear each other.
func (f *floor) join(a, b int, signal wlan.DBm) *floor {
	cell := func(radio int) []int {
		nodes := []int{radio}
		for _, t := range f.Transfers {
			if t.Radio == radio {
				nodes = append(nodes, t.Client.ID)
			}
		}
		return nodes
	}
	for _, x := range cell(a) {
		for _, y := range cell(b) {
			f.hear(x, y, signal)
		}
	}
	return f
}

func (f *floor) start(seed uint64) *Game {
	g := new(Game)
	g.Deal(&f.Network, seed)
	return g
}

func (f *floor) play() *Game {
	g := f.start(1)
	g.Play(20 * time.Second)
	return g
}

func (g *Game) mbps(transfer int) wlan.Mbps { return g.Outcome(transfer).Throughput }

func near[T ~float64](got, want T, part float64) bool {
	return math.Abs(float64(got-want)) <= part*float64(want)
}
