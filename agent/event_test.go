package agent

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
	"time"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// A script turns bytes into a driver's events, of which many are absurd.
type script []byte

func draw[T any](s *script, from ...T) T {
	if len(*s) == 0 {
		return from[0]
	}
	b := (*s)[0]
	*s = (*s)[1:]
	return from[int(b)%len(from)]
}

func number[T ~float64](s *script, usual T) T {
	return draw(s, usual, T(math.NaN()), T(math.Inf(1)), T(math.Inf(-1)), 0, -1, 1, 1e300, -1e300, 1e-300, T(core.Faintest), 10)
}

func (s *script) channel() wlan.Channel {
	return draw(s, twoGHz(1), twoGHz(6), must(wlan.NewChannel(wlan.Band5GHz, 36, 80)), wlan.Channel{},
		wlan.Channel{Band: 9, Number: -1, Width: 1 << 30}, wlan.Channel{Band: wlan.Band2GHz, Number: 1})
}

func (s *script) survey() Survey {
	return Survey{Busy: wlan.Known(number[wlan.Share](s, 0.9)), Own: wlan.Known(number[wlan.Share](s, 0.1)), Noise: wlan.Known(number[wlan.DBm](s, -95))}
}

func (s *script) heard(r *rig) []Sighting {
	return []Sighting{{draw(s, wlan.MAC{4, 1}, r.boxes[0].id, r.boxes[1].id, wlan.MAC{}), s.channel(), number[wlan.DBm](s, -60), wlan.Known(number[wlan.Share](s, 0.5))}}
}

func (s *script) event(r *rig) Event {
	b, client := r.boxes[0], draw(s, wlan.MAC{6}, wlan.MAC{6, 0, 0, 0, 0, 1}, wlan.MAC{})
	switch draw(s, "sample", "scan", "measure", "probe", "station", "switch", "radio", "radar") {
	case "sample":
		c := ClientSample{
			MAC: client, BSSID: draw(s, b.id, wlan.MAC{}), Signal: wlan.Known(number[wlan.DBm](s, -60)),
			Traffic: wlan.Known(number[wlan.Mbps](s, 5)), Goodput: wlan.Known(number[wlan.Mbps](s, 50)), Transitions: true,
			Upload: wlan.Known(number[wlan.Mbps](s, 1)), Airtime: wlan.Known(number[wlan.Share](s, 0.5)), PHY: wlan.PHY{Streams: draw(s, 0, 2, -1)},
		}
		return Sampled{Clients: draw(s, []ClientSample{c}, []ClientSample{c, c}), Survey: s.survey()}
	case "scan":
		scan := Scanned{Frequency: draw[wlan.MHz](s, 2412, 2437, 0, -1), Heard: s.heard(r), Survey: s.survey()}
		scan.SameSSID, scan.Stations = draw(s, nil, []wlan.MAC{{4, 1}}), map[wlan.MAC]int{{4, 1}: draw(s, 3, 0, -1, math.MaxInt)}
		return scan
	case "measure":
		return Measured{Client: client, Heard: s.heard(r)}
	case "probe":
		return Probed{Client: client, Signal: number[wlan.DBm](s, -60)}
	case "station":
		return StationReport{Client: client, Heard: s.heard(r), Weight: number[wlan.Weight](s, 1)}
	case "radar":
		return Radar{Channel: s.channel()}
	case "switch":
		return Switched{Channel: s.channel()}
	}
	radio := b.radio
	radio.Up, radio.Channel, radio.Usable = draw(s, true, false), s.channel(), []wlan.Channel{s.channel(), s.channel()}
	radio.Can = Abilities{true, true, true, true, true}
	radio.Networks = draw(s, radio.Networks, nil, []Network{{b.id, strings.Repeat("x", 33)}}, append(make([]Network, wire.MaxNetworks), radio.Networks...))
	radio.MaxWidth, radio.Resized, radio.Unchecked = draw[wlan.MHz](s, 0, 80, -1), []wlan.Channel{s.channel()}, []Unchecked{{s.channel(), draw(s, time.Minute, -1)}}
	radio.TxPower, radio.MaxPower, radio.Backhaul = wlan.Known(number[wlan.DBm](s, 20)), wlan.Known(number[wlan.DBm](s, 20)), number[wlan.Mbps](s, 0)
	radio.PHY.Streams = draw(s, 0, 2, -1, 99)
	return radio
}

// FuzzDriver holds that whatever a driver says, peers can read the agent's messages
// and people its status.
func FuzzDriver(f *testing.F) {
	f.Add([]byte{0, 0, 0, 0, 0, 0, 0, 0, 1, 0}) // own airtime is NaN
	f.Add([]byte{0, 0, 0, 0, 1})                // traffic is NaN
	f.Add([]byte{0, 0, 0, 0, 0, 9})             // goodput is next to nothing
	f.Add([]byte{0, 6, 1, 4})                   // the radio is down on no channel
	f.Add([]byte{0, 6, 0, 0, 4, 2})             // usable channels that are not
	f.Add([]byte{0, 6, 0, 0, 0, 0, 1})          // the clients' network has gone
	f.Add([]byte{0, 6, 0, 0, 0, 0, 2})          // its SSID is too long
	f.Add([]byte{0, 6, 0, 0, 0, 0, 3})          // it is one of too many
	f.Fuzz(func(t *testing.T, data []byte) {
		r := crowded(t, func(c *Config) {
			c.ChannelInterval, c.SteerInterval, c.Tune = 5*time.Second, 5*time.Second, TuneChannel|TuneWidth|TunePower
		}).run(21 * time.Second)
		b := r.boxes[0]
		for s := script(data[:min(len(data), 100)]); len(s) > 0; {
			ev := s.event(r)
			r.feed(b, ev)
			r.feed(b, ev) // some readings count only from the second
			b.node.Changed(core.Urgent)
			r.checkReport(b)
			if _, err := json.Marshal(b.Status(r.now)); err != nil {
				t.Fatalf("after %+v: %v", ev, err)
			}
			r.run(time.Second)
		}
	})
}
