// Package export turns what the agents of a live site have measured into a site file.
package export

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"

	"airfair/internal/operate/sitefile"
	"airfair/internal/operate/status"
	"airfair/internal/operate/usertext"
	"airfair/wlan"
)

// usualPower stands for a transmit power that is unknown. The loss is worked out
// from the same figure, so a simulation gets the measured signal back.
const usualPower wlan.DBm = 20

type node struct {
	name  string
	power wlan.DBm
}

// A pair names two nodes, in order.
type pair [2]string

func pairOf(a, b string) pair { return pair{min(a, b), max(a, b)} }

type builder struct {
	file sitefile.File
	// radios and clients are apart, since a repeater is both under one address.
	radios, clients map[wlan.MAC]node
	taken           map[string]bool
	losses          map[pair][]wlan.DB
}

// Site returns the radios that are up, their clients, and the foreign networks
// that they hear. Each radio is an AP of its own, since losses differ by band.
func Site(boxes []status.Box) (*sitefile.File, error) {
	var radios []status.Radio
	for _, box := range boxes {
		radios = append(radios, slices.DeleteFunc(slices.Clone(box.Radios), func(r status.Radio) bool { return !r.Up || r.Hearing == nil })...)
	}
	if len(radios) == 0 {
		return nil, errors.New("no radio is up, so there is no site to export")
	}
	b := builder{radios: map[wlan.MAC]node{}, clients: map[wlan.MAC]node{}, taken: map[string]bool{}, losses: map[pair][]wlan.DB{}}
	b.file = sitefile.File{Version: new(sitefile.Version), Channels: []int{}, Clients: []sitefile.Client{}}
	for _, add := range []func(status.Radio){b.addRadio, b.addForeign, b.addClients, b.addLosses} {
		for _, r := range radios {
			add(r)
		}
	}
	b.addParents(radios)
	var noise wlan.DBm
	for _, r := range radios {
		noise += r.Hearing.Noise / wlan.DBm(len(radios))
	}
	// Without positions only the noise counts; the rest is there for whoever adds some.
	b.file.Propagation = &sitefile.Propagation{Exponent: 3.5, LossAt1m: 46.7, Noise: min(max(tenths(noise), -110), -60)}
	slices.Sort(b.file.Channels)
	slices.Sort(b.file.DFSChannels)
	slices.Sort(b.file.Channels6GHz)
	b.listLosses()
	return &b.file, nil
}

func tenths[T ~float64](x T) T { return T(math.Round(10*float64(x)) / 10) }

// share keeps a share within the file's limits, and short.
func share(s wlan.Share) wlan.Share {
	return wlan.Share(math.Round(1000*float64(min(max(s, 0), 1))) / 1000)
}

func (b *builder) name(wanted string, id wlan.MAC) string {
	name := cmp.Or(strings.TrimSpace(usertext.Printable(wanted)), id.String())
	for b.taken[name] {
		name += "@" + id.String()
	}
	b.taken[name] = true
	return name
}

func tuning(c wlan.Channel, power wlan.DBm) sitefile.Tuning {
	t := sitefile.Tuning{TxPower: &power, Channel: c.Number, Band: float64(c.Band), Width: c.Width}
	if c.Band == wlan.Band2GHz {
		t.Band = 2.4
	}
	return t
}

func (b *builder) addRadio(r status.Radio) {
	n := node{b.name(r.Name, r.Radio), min(max(r.Hearing.TxPower.Or(usualPower), -30), 50)}
	b.radios[r.Radio] = n
	// The file has the ceilings. The signals were measured at the present power, so the losses go by that.
	channel := r.Spectrum
	if configured, err := wlan.NewChannel(channel.Band, channel.Number, r.MaxWidth); err == nil && r.MaxWidth > channel.Width {
		channel = configured
	}
	ap := sitefile.AP{Node: sitefile.Node{Name: n.name}, Tuning: tuning(channel, min(n.power.Plus(r.PowerCut), 50))}
	ap.PHY = sitefile.PHYOf(r.PHY)
	b.file.APs = append(b.file.APs, ap)
	for _, c := range append([]wlan.Channel{channel}, r.Hearing.Channels...) {
		numbers := []int{c.Number}
		// A site that lists only part of a block would narrow the radio. On 2.4 GHz the
		// second half is no primary of its own.
		for _, f := range c.Parts() {
			if part, err := wlan.ChannelAt(f, 20, 0); err == nil && c.Band != wlan.Band2GHz {
				numbers = append(numbers, part.Number)
			}
		}
		for _, n := range numbers {
			if list := b.listOf(c.Band, n); !slices.Contains(*list, n) {
				*list = append(*list, n)
			}
		}
	}
}

// The channels of 5 GHz that need a radar check wherever they are allowed.
const firstRadar, lastRadar = 52, 144

func (b *builder) listOf(band wlan.Band, number int) *[]int {
	switch {
	case band == wlan.Band6GHz:
		return &b.file.Channels6GHz
	case band == wlan.Band5GHz && number >= firstRadar && number <= lastRadar:
		return &b.file.DFSChannels
	}
	return &b.file.Channels
}

// addForeign also takes in the radios of a box that did not answer.
func (b *builder) addForeign(r status.Radio) {
	for _, n := range r.Neighbours {
		if _, known := b.radios[n.Radio]; !known && n.Channel.Valid() {
			b.radios[n.Radio] = node{b.name(n.Name, n.Radio), usualPower}
			b.file.Foreign = append(b.file.Foreign, sitefile.Foreign{
				Node: sitefile.Node{Name: b.radios[n.Radio].name}, Tuning: tuning(n.Channel, usualPower), Load: new(min(max(n.Load, 0), 1)),
			})
		}
	}
}

func (b *builder) addClients(r status.Radio) {
	for _, c := range r.Clients {
		if _, known := b.clients[c.MAC]; known {
			continue // It has just moved.
		}
		b.clients[c.MAC] = node{name: b.name("", c.MAC)}
		kind := sitefile.Legacy
		if slices.Contains(r.Hearing.Agents, c.MAC) {
			kind = sitefile.Agent
		} else if slices.Contains(r.Hearing.Movable, c.MAC) {
			kind = sitefile.Dot11v
		}
		client := sitefile.Client{
			Node: sitefile.Node{Name: b.clients[c.MAC].name}, Weight: new(c.Weight), Kind: kind,
			PHY: sitefile.PHYOf(c.PHY), Duty: new(share(c.Duty)), Uplink: share(c.Uplink), AP: b.radios[r.Radio].name,
		}
		if c.Busy && c.Duty == 0 { // Its AP runs a release that learns no duties.
			client.Duty = nil
		}
		b.file.Clients = append(b.file.Clients, client)
	}
}

func (b *builder) addLosses(r status.Radio) {
	for _, n := range r.Neighbours {
		if signal, ok := n.Signal.Get(); ok {
			b.addLoss(b.radios[n.Radio], b.radios[r.Radio], signal)
		}
	}
	for _, l := range r.Hearing.Links {
		b.addLoss(b.radios[l.Radio], b.clients[l.Client], l.Signal)
	}
}

func (b *builder) addLoss(from, to node, signal wlan.DBm) {
	if from.name != "" && to.name != "" && from.name != to.name {
		p := pairOf(from.name, to.name)
		b.losses[p] = append(b.losses[p], max(from.power.Over(signal), 0))
	}
}

// loss takes the mean where a pair was measured more than once.
func (b *builder) loss(p pair) wlan.DB {
	var sum wlan.DB
	for _, loss := range b.losses[p] {
		sum += loss
	}
	return tenths(sum / wlan.DB(len(b.losses[p])))
}

func (b *builder) listLosses() {
	for _, p := range slices.SortedFunc(maps.Keys(b.losses), func(p, q pair) int { return slices.Compare(p[:], q[:]) }) {
		b.file.MeasuredLoss = append(b.file.MeasuredLoss, sitefile.Loss{A: p[0], B: p[1], Loss: b.loss(p)})
	}
	if len(b.losses) > 0 {
		return
	}
	// A file without losses needs positions, and these radios hear nothing.
	const apart = 10_000
	var nodes []*sitefile.Node
	for i := range b.file.APs {
		nodes = append(nodes, &b.file.APs[i].Node)
	}
	for i := range b.file.Foreign {
		nodes = append(nodes, &b.file.Foreign[i].Node)
	}
	for i, n := range nodes {
		n.X, n.Y = new(sitefile.Metres(i*apart)), new(sitefile.Metres(0))
	}
}
