//go:build lab

package bench

import (
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"airfair/agent"
	"airfair/internal/testbed/lab"
	"airfair/wlan"
)

// The first two bytes of a frame, as in IEEE 802.11-2020, 9.2.4.1.
var (
	associate    = []byte{0x00, 0}
	authenticate = []byte{0xb0, 0}
	depart       = []byte{0xc0, 0}
	action       = []byte{0xd0, 0}
	uplink       = []byte{0x08, 1}
)

// A crowd plays the clients of one of a ring's radios, frame by frame, to a real
// AP. They associate with 802.11k and 802.11v, report what the ring lets them
// hear, take turns to send, and ignore requests to move.
type crowd struct {
	site    *lab.Site
	ap      *lab.AP
	monitor *lab.Monitor
	radio   *radio
	turn    int
	// passers are the further clients that have come and gone.
	passers []wlan.MAC
	// reports counts the beacon requests that were answered.
	reports atomic.Int64
}

func newCrowd(s *lab.Site, ap *lab.AP, r *radio) *crowd {
	c := &crowd{site: s, ap: ap, monitor: s.Monitor(ap.Channel()), radio: r}
	s.SetSignal(ap, c.monitor, -48)
	go c.answer()
	return c
}

// gather has the radio's clients associate.
func (c *crowd) gather() {
	for i := range c.radio.clients {
		c.join(c.radio.client(i))
	}
}

func (c *crowd) join(client wlan.MAC) {
	request := slices.Concat(
		[]byte{0x21, 0x14, 10, 0}, // an ESS, with radio measurement
		element(0, []byte(ssid)...), element(1, 2, 4, 11, 22, 12, 18, 24, 36), element(50, 48, 72, 96, 108),
		element(70, 0x70, 0, 0, 0, 0), // beacon reports of every kind
		element(127, 0, 0, 0x08),      // BSS transition
	)
	for try := 0; c.ap.Hostapd.Prints("AP-STA-CONNECTED "+client.String())() != nil; try++ {
		if try == 5 {
			c.site.Fatalf("%v cannot associate", client)
		}
		c.site.Must(c.send(authenticate, client, c.radio.MAC, []byte{0, 0, 1, 0, 0, 0}))
		time.Sleep(50 * time.Millisecond)
		c.site.Must(c.send(associate, client, c.radio.MAC, request))
		time.Sleep(50 * time.Millisecond)
	}
	c.site.Must(c.upload(client, 1))
}

// passBy has n further clients associate, stay idle for a while, and leave.
func (c *crowd) passBy(n int, stay time.Duration) {
	const leaving = 3 // the reason, as in 9.4.1.7
	first := len(c.passers)
	for i := first; i < first+n; i++ {
		c.passers = append(c.passers, wlan.MAC{6, 1, 0, 0, byte(i >> 8), byte(i)})
		c.join(c.passers[i])
	}
	time.Sleep(stay)
	c.follow()
	for _, passer := range c.passers[first:] {
		c.site.Must(c.send(depart, passer, c.radio.MAC, []byte{leaving, 0}))
		time.Sleep(50 * time.Millisecond)
	}
}

// leases returns the lines of dnsmasq's file for all who have come.
func (c *crowd) leases() (lines []string) {
	all := slices.Clone(c.passers)
	for i := range c.radio.clients {
		all = append(all, c.radio.client(i))
	}
	for i, client := range all {
		lines = append(lines, fmt.Sprintf("0 %v 10.0.%d.%d laptop-of-visitor-%d *", client, i>>8, i&0xff, i))
	}
	return lines
}

func element(id byte, body ...byte) []byte { return append([]byte{id, byte(len(body))}, body...) }

func (c *crowd) send(kind []byte, from, to wlan.MAC, body []byte) error {
	return c.monitor.Send(slices.Concat(kind, []byte{0, 0}, c.radio.MAC[:], from[:], to[:], []byte{0, 0}, body))
}

// upload sends frames of 1400 bytes to the AP's bridge, with the EtherType for experiments.
func (c *crowd) upload(from wlan.MAC, frames int) (err error) {
	body := append([]byte{0xaa, 0xaa, 3, 0, 0, 0, 0x88, 0xb5}, make([]byte, 1400)...)
	for ; frames > 0 && err == nil; frames-- {
		err = c.send(uplink, from, c.radio.MAC, body)
	}
	return err
}

// run follows the AP from channel to channel, and has one client after another send
// 140 kB. With a gap of 2 s, each of 100 is still busy in the agent's eyes at its next turn.
func (c *crowd) run(period, gap time.Duration) {
	for end := time.Now().Add(period); time.Now().Before(end); c.turn++ {
		next := time.After(gap)
		c.follow()
		c.site.Must(c.upload(c.radio.client(c.turn%c.radio.clients), 100))
		<-next
	}
}

// follow tunes to the AP's channel.
func (c *crowd) follow() {
	for _, channel := range channels {
		if channel != *c.radio.channel.Load() && channel.Number == c.ap.Channel() {
			c.monitor.Tune(channel.Number)
			c.radio.channel.Store(&channel)
		}
	}
}

// answer replies to beacon requests (9.6.6.2) with reports (9.6.6.3, 9.4.2.21.7).
func (c *crowd) answer() {
	const header, radioMeasurement, beaconKind = 24, 5, 5
	for frame := range c.monitor.Frames {
		if len(frame) < header+12 || frame[0] != action[0] || frame[header] != radioMeasurement || frame[header+1] != 0 {
			continue
		}
		request := frame[header:]
		dialogue, token, class, number := request[2], request[7], request[10], request[11]
		asked, err := wlan.NewChannel(wlan.Band2GHz, int(number), 20)
		if err != nil {
			continue
		}
		heard := c.radio.hears(asked.Primary())
		if asked == *c.radio.channel.Load() {
			heard = append(heard, agent.Sighting{BSSID: c.radio.MAC, Signal: about(-48)})
		}
		reply := []byte{radioMeasurement, 1, dialogue}
		for _, h := range heard {
			report := make([]byte, 26)
			report[0], report[1], report[13] = class, number, byte(2*(h.Signal+110))
			copy(report[15:], h.BSSID[:])
			reply = append(reply, element(39, append([]byte{token, 0, beaconKind}, report...)...)...)
		}
		if c.send(action, wlan.MAC(frame[4:10]), c.radio.MAC, reply) == nil {
			c.reports.Add(1)
		}
	}
}
