package agent

import (
	"math"
	"testing"
	"time"

	"github.com/fxamacker/cbor/v2"

	"airfair/agent/internal/governor"
	"airfair/agent/internal/wire"
	"airfair/wlan"
)

// traffic returns what two agents send while they separate and steer.
func traffic(t *testing.T) (messages []*Message) {
	r := crowded(t, nil)
	r.set(1, func(radio *Radio) { radio.Channel = twoGHz(1) })
	for _, b := range r.run(12 * time.Minute).boxes {
		for _, s := range actionsOf[Send](b) {
			messages = append(messages, s.Message)
		}
	}
	return messages
}

func fullReport(t *testing.T) []byte {
	for _, m := range traffic(t) {
		if r := m.body.Report; r != nil && len(r.Clients) > 0 && len(r.Clients[0].Links) > 0 {
			return m.Encode()
		}
	}
	t.Fatal("no report has a client")
	return nil
}

func TestAPeersNumbersAreChecked(t *testing.T) {
	good := fullReport(t)
	for name, spoil := range map[string]func(*wire.Message){
		"newer version":    func(b *wire.Message) { b.Version++ },
		"another's name":   func(b *wire.Message) { b.From[0]++ },
		"NaN weight":       func(b *wire.Message) { b.Report.Summary.W = wlan.Weight(math.NaN()) },
		"negative weight":  func(b *wire.Message) { b.Report.Clients[0].Weight = -1 },
		"huge signal":      func(b *wire.Message) { b.Report.Clients[0].Signal = 1e30 },
		"infinite score":   func(b *wire.Message) { b.Report.Score = new(math.Inf(1)) },
		"no such source":   func(b *wire.Message) { b.Report.Clients[0].Links[0].Source = 99 },
		"all as a penalty": func(b *wire.Message) { b.Report.Sources[0].Penalty = 1 },
		"unborn stations":  func(b *wire.Message) { b.Report.Sources[0].Stations = new(-1) },
		"unmade switches":  func(b *wire.Message) { b.Report.Switches = -1 },
		"no such network":  func(b *wire.Message) { b.Report.Clients[0].Network = 1 },
		"no such channel":  func(b *wire.Message) { b.Report.Options = []wlan.Channel{{Band: 5, Number: 37}} },
		"order":            func(b *wire.Message) { b.Order = &wire.Order{Channel: &wlan.Channel{}} },
	} {
		m := must(Decode(good))
		spoil(&m.body)
		if _, err := Decode(m.Encode()); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}

func TestUnknownFieldsAreIgnored(t *testing.T) {
	var fields map[int]cbor.RawMessage
	if err := cbor.Unmarshal(fullReport(t), &fields); err != nil {
		t.Fatal(err)
	}
	fields[99] = must(cbor.Marshal([]string{"from", "a", "later", "release"}))
	if m, err := Decode(must(cbor.Marshal(fields))); err != nil || m.body.Report == nil {
		t.Errorf("got %+v, %v", m, err)
	}
}

// FuzzDecode also lets an agent plan on whatever decodes.
func FuzzDecode(f *testing.F) {
	for i, m := range traffic(new(testing.T)) {
		if m.body.Lock != nil || i%16 == 0 {
			f.Add(m.Encode())
		}
	}
	for _, b := range samples() {
		f.Add((&Message{b}).Encode())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Decode(data)
		if err != nil {
			return
		}
		r := crowded(t, func(c *Config) { c.ChannelInterval, c.SteerInterval = 5*time.Second, 5*time.Second }).run(21 * time.Second)
		for _, b := range r.boxes {
			r.feed(b, Received{m})
			b.governor.Timers.FireAt(governor.ChannelTimer, r.now)
			r.feed(b, Tick{})
			b.Status(r.now)
		}
		r.run(2 * time.Second)
	})
}
