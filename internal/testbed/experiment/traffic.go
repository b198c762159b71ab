package experiment

import (
	"fmt"
	"math/rand/v2"
	"time"

	"airfair/wlan"
)

// Traffic is what one client transfers.
type Traffic struct {
	Protocol  Protocol  `json:"protocol"`
	Direction Direction `json:"direction"`
	// Rate is what the sender offers. With 0, TCP takes all that it can get.
	Rate   wlan.Mbps `json:"rate_mbps"`
	Bursts Bursts    `json:"bursts"`
	// On and Off are the lengths of a burst and of a pause, or their means.
	On  time.Duration `json:"on_ns"`
	Off time.Duration `json:"off_ns"`
}

// The words of [Traffic].
type (
	// A Protocol is TCP or UDP.
	Protocol string
	// A Direction is down, to the client, or up.
	Direction string
	// Bursts says how traffic goes on and off.
	Bursts string
)

// Their values.
const (
	TCP  Protocol  = "tcp"
	UDP  Protocol  = "udp"
	Down Direction = "down"
	Up   Direction = "up"

	Steady      Bursts = "none"
	Fixed       Bursts = "fixed"
	Exponential Bursts = "exponential"
)

// String describes the traffic, as in "2 Mb/s of UDP up".
func (t Traffic) String() string {
	text := map[Protocol]string{TCP: "TCP ", UDP: "UDP "}[t.Protocol] + string(t.Direction)
	if t.Rate > 0 {
		text = fmt.Sprintf("%g Mb/s of %s", t.Rate, text)
	}
	switch t.Bursts {
	case Fixed:
		text += fmt.Sprintf(", %v on and %v off", t.On, t.Off)
	case Exponential:
		text += fmt.Sprintf(", on average %v on and %v off", t.On, t.Off)
	}
	return text
}

// A Span is a stretch of time, without its end.
type Span struct {
	From time.Duration `json:"from_ns"`
	To   time.Duration `json:"to_ns"`
}

// Length returns its length.
func (s Span) Length() time.Duration { return s.To - s.From }

// Contains reports whether a time is in it.
func (s Span) Contains(t time.Duration) bool { return t >= s.From && t < s.To }

// A pattern deals out one client's bursts, round by round, in whole seconds as iperf3 needs
// them. Its time stands still between rounds, so that every treatment of a repetition
// meets the same bursts.
type pattern struct {
	Traffic
	rng *rand.Rand
	on  bool
	// left is what remains of the present burst or pause.
	left time.Duration
}

func newPattern(t Traffic, seed uint64, repetition, client int) *pattern {
	p := &pattern{Traffic: t, rng: rand.New(rand.NewPCG(seed, uint64(repetition)<<32|uint64(client))), on: true}
	if t.Bursts == Exponential {
		p.on = p.rng.Float64() < float64(t.On)/float64(t.On+t.Off)
	}
	p.draw()
	return p
}

func (p *pattern) draw() {
	if p.left = p.Off; p.on {
		p.left = p.On
	}
	if p.Bursts == Exponential {
		p.left = max(time.Second, time.Duration(float64(p.left)*p.rng.ExpFloat64()).Round(time.Second))
	}
}

// next returns the bursts of the next round, in the time of that round.
func (p *pattern) next(round time.Duration) (bursts []Span) {
	if p.Bursts == Steady {
		return []Span{{0, round}}
	}
	for at := time.Duration(0); at < round; {
		step := min(p.left, round-at)
		if p.on {
			bursts = append(bursts, Span{at, at + step})
		}
		if at, p.left = at+step, p.left-step; p.left == 0 {
			p.on = !p.on
			p.draw()
		}
	}
	return bursts
}
