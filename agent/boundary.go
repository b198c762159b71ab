package agent

import (
	"airfair/agent/internal/actuator"
	"airfair/agent/internal/core"
	"airfair/agent/internal/observe"
	"airfair/agent/internal/wire"
	"airfair/beacon"
	"airfair/wlan"
)

// The exported types are a promise, and the parts' own are free to change. This file
// translates between the two.

// convert maps a list, and keeps nil apart from empty.
func convert[A, B any](list []A, f func(A) B) []B {
	if list == nil {
		return nil
	}
	out := make([]B, len(list))
	for i, x := range list {
		out[i] = f(x)
	}
	return out
}

// borrow is convert for what a part does not keep. It reuses a buffer, since samples and
// sightings are most of an agent's garbage.
func borrow[A, B any](buffer *[]B, list []A, f func(A) B) []B {
	*buffer = (*buffer)[:0]
	for _, x := range list {
		*buffer = append(*buffer, f(x))
	}
	return *buffer
}

func sample(s ClientSample) observe.ClientSample { return observe.ClientSample(s) }
func sighting(s Sighting) observe.Sighting       { return observe.Sighting(s) }
func network(n core.Network) Network             { return Network(n) }
func candidate(c core.Candidate) Candidate       { return Candidate{Network(c.Network), c.Channel} }

func decision(d core.Decision) Decision {
	return Decision{At: d.At, Kind: DecisionKind(d.Kind), What: d.What, Why: d.Why, Predicted: d.Predicted, Measured: d.Measured}
}

// decisions never returns nil, which JSON would show.
func decisions(list []core.Decision) []Decision {
	return append([]Decision{}, convert(list, decision)...)
}

func (r Radio) state() observe.State {
	return observe.State{
		Up: r.Up, Channel: r.Channel, Usable: r.Usable, Fixed: r.Fixed, NoScan: r.NoScan, Uplinks: r.Uplinks, TxPower: r.TxPower,
		Networks: convert(r.Networks, func(n Network) core.Network { return core.Network(n) }), Can: observe.Abilities(r.Can),
		PHY: r.PHY, Backhaul: r.Backhaul, Box: r.Box,
		MaxWidth: r.MaxWidth, Resized: r.Resized, MaxPower: r.MaxPower, Checking: r.Checking, OneWay: r.OneWay,
		Unchecked: convert(r.Unchecked, func(u Unchecked) observe.Unchecked { return observe.Unchecked(u) }),
	}
}

func (s Scanned) scan(buffer *[]observe.Sighting) observe.Scan {
	return observe.Scan{
		Frequency: s.Frequency, Heard: borrow(buffer, s.Heard, sighting), Survey: observe.Survey(s.Survey), Err: s.Err,
		SameSSID: s.SameSSID, Stations: s.Stations,
	}
}

func (cfg Config) settings() core.Settings {
	cfg = cfg.withIntervals()
	return core.Settings{
		Knobs: core.Knobs(max(cfg.Tune, TuneChannel)), Name: cfg.Name, Acting: cfg.Mode == Auto, ChannelInterval: cfg.ChannelInterval, SteerInterval: cfg.SteerInterval,
		Channels: core.ChannelList{Numbers: cfg.Channels, On6GHz: cfg.Channels6GHz}, Pinned: cfg.Pinned, NoScans: cfg.NoScans, NoReports: cfg.NoReports,
		ClientWeights: cfg.ClientWeights, SSIDWeights: cfg.SSIDWeights, MaxAskedWeight: cfg.MaxAskedWeight,
		ExcludedClients: cfg.ExcludedClients, ExcludedSSIDs: cfg.ExcludedSSIDs,
	}
}

func summary(s *wire.Summary) Summary {
	return Summary{
		Radio: s.Radio, Name: s.Name, Networks: convert(s.Networks, network), Up: s.Up, Channel: s.Channel,
		W: s.W, Z: s.Z, Clients: s.Clients, Delay: s.Delay, Busy: s.Busy, Listens: s.Listens, Uplinks: s.Uplinks,
		Senses: convert(s.Senses, func(h wire.Sensed) Sensed { return Sensed{Radio: h.Radio, Signal: h.Signal} }),
	}
}

// An outbox is the driver of every part. It collects the actions of one step.
type outbox struct{ actions []Action }

func (o *outbox) do(act Action) { o.actions = append(o.actions, act) }

func (o *outbox) take() (actions []Action) {
	actions, o.actions = o.actions, nil
	return actions
}

func (o *outbox) decided(d core.Decision)            { o.do(decision(d)) }
func (o *outbox) Sample()                            { o.do(Sample{}) }
func (o *outbox) Scan(f wlan.MHz, stay bool)         { o.do(Scan{Frequency: f, Stay: stay}) }
func (o *outbox) Switch(c wlan.Channel)              { o.do(Switch{Channel: c}) }
func (o *outbox) SetPower(cut wlan.DB)               { o.do(SetPower{Cut: cut}) }
func (o *outbox) SetCWMin(slots int)                 { o.do(SetCWMin{Slots: slots}) }
func (o *outbox) Advertise(s *beacon.Summary)        { o.do(Advertise{Summary: s}) }
func (o *outbox) Gossip(m wire.Message)              { o.do(Gossip{&Message{m}}) }
func (o *outbox) Send(to []wlan.MAC, m wire.Message) { o.do(Send{To: to, Message: &Message{m}}) }

func (o *outbox) Measure(client, bssid wlan.MAC, frequencies []wlan.MHz) {
	o.do(Measure{Client: client, BSSID: bssid, Frequencies: frequencies})
}

func (o *outbox) Steer(client, bssid wlan.MAC, target core.Candidate) {
	o.do(Steer{Client: client, BSSID: bssid, Target: candidate(target)})
}

func (o *outbox) SetNeighbours(list []core.Candidate) {
	o.do(SetNeighbours{Candidates: convert(list, candidate)})
}

func (o *outbox) SetAirtime(list []actuator.ClientWeight) {
	o.do(SetAirtime{Clients: convert(list, func(w actuator.ClientWeight) ClientWeight { return ClientWeight(w) })})
}
