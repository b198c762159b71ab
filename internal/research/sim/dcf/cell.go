package dcf

import (
	"math/bits"
	"time"

	"airfair/wlan"
)

const (
	// turn is how much an AP queues for one client, and longestFrame the most that
	// 802.11n sends at once. Packets that are not through after lifetime are dropped.
	turn, longestFrame, lifetime = 3 * time.Millisecond, 5484 * time.Microsecond, 500 * time.Millisecond
	// preamble comes before each aggregate, and poll is a request for a lost acknowledgement.
	preamble, poll = 36 * time.Microsecond, 32 * time.Microsecond

	// A foreign network's load comes as foreignPackets at a time, at random. With their
	// overhead they take foreignBurst. It queues at most foreignQueue.
	foreignPackets, foreignQueue = 10, 500
	foreignBurst                 = 1931 * time.Microsecond
)

// A radio is an AP with its clients, or a foreign network.
type radio struct {
	// All that a neighbour's frame touches comes first.
	ear ear
	// served is the client whose turn it is, or nil, and theirs is its receiver. Other
	// clients' receivers are not followed.
	served *client
	theirs ear
	frame  frame
	access

	index, seat int
	channel     wlan.Channel
	near        []neighbour
	clients     []client
	murmurs     []murmur
	hum         power
	// queued counts the packets to send, which have waited since queuedAt.
	queued   int
	queuedAt time.Duration
	// gap is the mean time between a foreign network's bursts, and arrival that of the next.
	gap     float64
	arrival time.Duration
	// sent is the time that it has spent sending.
	sent time.Duration
}

type client struct {
	index  int
	weight wlan.Weight
	// noise includes the hum.
	signal, noise power
	// hears is by the neighbours of its radio.
	hears   []power
	murmurs []murmur
	rate    int
	// charged is its airtime over its weight, by which turns are given.
	charged   float64
	airtime   time.Duration
	delivered int
}

// goodput is what its rate promises until it has had a turn.
func (c *client) goodput() wlan.Mbps {
	packets, in := c.delivered, c.airtime
	if in == 0 {
		packets, in = 1, rates[c.rate].packet
	}
	return wlan.Mbps(packets) * packetBits * wlan.Mbps(time.Microsecond) / wlan.Mbps(in)
}

// A frame is an aggregate of packets, or a poll.
type frame struct {
	onAir bool
	// polling says that the last frame went unanswered, and missed that the client did
	// not lock on to this one.
	polling, missed bool
	// began and ended are those of the last frame, and paused the end of the one before.
	began, ended, paused time.Duration
	rate, packets        int
	// While the client's din is over tolerance, as it has been since jammed, packets are lost.
	tolerance power
	jammed    time.Duration
	lost      uint64
}

func (r *radio) admit(index int, spec *Client) {
	for _, h := range spec.Hears {
		if h.Radio == r.index && h.Power >= wlan.SenseThreshold {
			signal := powerOf(h.Power)
			r.clients = append(r.clients, client{index: index, weight: spec.Weight, signal: signal, noise: r.ear.noise, rate: rateFor(signal, r.ear.noise)})
		}
	}
}

func (r *radio) sends() bool { return len(r.clients) > 0 || r.gap > 0 }

func (r *radio) resetCounters(now time.Duration) {
	r.sent, r.busy, r.busySince = 0, 0, now
	for i := range r.clients {
		r.clients[i].airtime, r.clients[i].delivered = 0, 0
	}
}

// nextTurn queues packets for the client that is furthest behind in airtime.
func (r *radio) nextTurn(now time.Duration) {
	c := &r.clients[0]
	for i := range r.clients {
		if r.clients[i].charged < c.charged {
			c = &r.clients[i]
		}
	}
	r.queued, r.queuedAt, r.frame.polling = int((turn+preamble)/rates[c.rate].packet), now, false
	if c == r.served {
		return
	}
	r.served, r.theirs = c, ear{noise: c.noise}
	for k, signal := range c.hears {
		if other := r.near[k].radio; other.frame.onAir {
			// It was free to lock on to a frame that began in its own radio's last pause.
			if began := other.frame.began; began >= r.frame.paused+acknowledgement && began < r.frame.began-tie {
				r.theirs.offer(other, signal, began)
			}
			r.theirs.heard += signal
		}
	}
}

// compose makes the radio's next frame, and returns how long it takes.
func (r *radio) compose(now time.Duration) time.Duration {
	f, c := &r.frame, r.served
	f.onAir, f.paused, f.began, f.rate = true, f.ended, now, fastestRate
	if c != nil {
		f.rate = c.rate
	}
	f.packets = min(r.queued, int((longestFrame-preamble)/rates[f.rate].packet))
	length := preamble + time.Duration(f.packets)*rates[f.rate].packet
	if f.polling {
		f.rate, f.packets, length = min(f.rate, fastestPoll), 1, poll
	}
	if r.sent += length; c != nil {
		c.airtime, c.charged = c.airtime+length, c.charged+float64(length)/float64(c.weight)
		f.missed = !r.theirs.offer(r, c.signal, now)
		f.tolerance, f.jammed, f.lost = rates[f.rate].tolerance(c.signal), never, 0
		f.follow(r.theirs.din(), now)
	}
	return length
}

// follow takes the client's din from now on.
func (f *frame) follow(din power, now time.Duration) {
	switch jammed := din > f.tolerance; {
	case jammed && f.jammed == never:
		f.jammed = now
	case !jammed && f.jammed != never:
		packet := func(t time.Duration) time.Duration { return max(t-f.began-preamble, 0) / rates[f.rate].packet }
		f.lost |= 2<<packet(now) - 1<<packet(f.jammed)
		f.jammed = never
	}
}

// deliver ends a frame to a client, and reports whether the client answers it.
func (r *radio) deliver(now time.Duration) bool {
	f, c := &r.frame, r.served
	f.follow(0, now)
	through := bits.OnesCount64((1<<f.packets - 1) &^ f.lost)
	if r.theirs.release(r); f.missed {
		through = 0
	}
	if !f.polling {
		c.delivered, r.queued = c.delivered+through, r.queued-through
	}
	if f.polling = through == 0 || !standsOut(c.signal, r.ear.din()); f.polling {
		r.widen()
	} else {
		r.cw, c.rate = r.cwMin, rateFor(c.signal, r.theirs.din())
	}
	return through > 0
}
