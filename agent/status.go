package agent

import "airfair/wlan"

// Status is a radio's state as its agent sees it.
type Status struct {
	Radio  wlan.MAC   `json:"radio"`
	Name   string     `json:"name"`
	Mode   Mode       `json:"mode"`
	Policy PolicyName `json:"policy"`
	Up     bool       `json:"up"`
	// Channel is the primary; Spectrum is the whole of it.
	Channel  int          `json:"channel"`
	Spectrum wlan.Channel `json:"spectrum"`
	Networks []Network    `json:"networks"`
	Can      Abilities    `json:"can"`
	PHY      wlan.PHY     `json:"phy"`
	// Backhaul is [Radio.Backhaul].
	Backhaul wlan.Mbps `json:"backhaul_mbps,omitzero"`

	// W, Z and P are Hou and Gupta's w^n, z^n and p_n. A client counts with its weight times its duty.
	W wlan.Weight `json:"w"`
	Z wlan.Weight `json:"z"`
	P wlan.Share  `json:"p"`
	// Delay is Kauffmann's summed delay of the clients, in seconds a megabit.
	Delay float64 `json:"delay"`
	CWMin int     `json:"cw_min"`

	// Tune is what the agent may change. Width and TxPower are the present ones, under the
	// configured MaxWidth, and by PowerCut under the configured power.
	Tune     Knobs                `json:"tune"`
	Width    wlan.MHz             `json:"width_mhz"`
	MaxWidth wlan.MHz             `json:"max_width_mhz"`
	TxPower  wlan.Maybe[wlan.DBm] `json:"tx_dbm"`
	PowerCut wlan.DB              `json:"power_cut_db"`
	// WhyWidth and WhyPower say in a sentence why they are as they are.
	WhyWidth string `json:"why_width"`
	WhyPower string `json:"why_power"`
	// Untapped is what an observing agent expects of the knobs that it has not been given.
	Untapped []KnobGain `json:"untapped,omitempty"`
	// Checking says that the radio is silent for a radar check.
	Checking bool `json:"radar_check,omitzero"`
	// Radar lists the 20 MHz channels that it keeps off, since it or a peer has detected radar there.
	Radar []wlan.MHz `json:"radar_mhz,omitempty"`

	// Why says in a sentence why the radio is on its channel.
	Why string `json:"why"`
	// NoScan says why the radio does not scan other channels, if it does not.
	NoScan string `json:"no_scan,omitempty"`
	// Options compares the channels that the radio may use.
	Options []ChannelOption `json:"options"`
	// Would is what the agent would do now, in observe mode.
	Would []Decision `json:"would"`

	Clients    []ClientStatus    `json:"clients"`
	Neighbours []NeighbourStatus `json:"neighbours"`
	// Decisions holds the last few, oldest first.
	Decisions []Decision `json:"decisions"`
}

// A KnobGain is the predicted gain of letting the agents nearby turn one more knob.
type KnobGain struct {
	Knob Knobs   `json:"knob"`
	Gain float64 `json:"gain"`
}

// A ChannelOption is a channel, and the predicted gain of moving there with
// everything else left as it is.
type ChannelOption struct {
	Channel wlan.Channel `json:"channel"`
	Foreign wlan.Share   `json:"foreign_load"`
	Gain    float64      `json:"gain"`
}

// ClientStatus is one associated client.
type ClientStatus struct {
	MAC    wlan.MAC    `json:"mac"`
	SSID   string      `json:"ssid"`
	Weight wlan.Weight `json:"weight"`
	// Busy is false for a client that hardly ever transfers.
	Busy bool `json:"busy"`
	// Duty is the part of the time that it has a transfer running, and Uplink the part
	// of its transfers that go up, as learned so far.
	Duty   wlan.Share `json:"duty"`
	Uplink wlan.Share `json:"uplink"`
	// PHY is the best that its link has been seen to use.
	PHY wlan.PHY `json:"phy"`
	// Airtime is φ, the client's part of the radio's airtime while all its clients transfer.
	Airtime wlan.Share            `json:"airtime"`
	Signal  wlan.Maybe[wlan.DBm]  `json:"signal_dbm"`
	Traffic wlan.Maybe[wlan.Mbps] `json:"traffic_mbps"`
	// Predicted is its throughput while it transfers, among those that then do too.
	Predicted wlan.Mbps `json:"predicted_mbps"`
	// Transitions and Reports are its claims to 802.11v and 802.11k.
	Transitions wlan.Maybe[bool] `json:"bss_transitions"`
	Reports     wlan.Maybe[bool] `json:"beacon_reports"`
	// Why says in a sentence why the client is on this radio.
	Why string `json:"why"`
}

// NeighbourStatus is a radio that interferes with this one or with its clients.
type NeighbourStatus struct {
	// Radio is the BSSID of a foreign network.
	Radio   wlan.MAC             `json:"radio"`
	Name    string               `json:"name,omitempty"`
	Foreign bool                 `json:"foreign"`
	Channel wlan.Channel         `json:"channel"`
	Signal  wlan.Maybe[wlan.DBm] `json:"signal_dbm"`
	// Load is the air that it is taken to use.
	Load wlan.Share `json:"load"`
}

// A Summary is what gossip tells the whole mesh about one radio.
type Summary struct {
	Radio    wlan.MAC     `json:"radio"    cbor:"1,keyasint"`
	Name     string       `json:"name"     cbor:"2,keyasint"`
	Networks []Network    `json:"networks" cbor:"3,keyasint"`
	Up       bool         `json:"up"       cbor:"4,keyasint"`
	Channel  wlan.Channel `json:"spectrum" cbor:"5,keyasint"`
	W        wlan.Weight  `json:"w"        cbor:"6,keyasint"`
	Z        wlan.Weight  `json:"z"        cbor:"7,keyasint"`
	Clients  int          `json:"clients"  cbor:"8,keyasint"`
	// Delay is Kauffmann's summed delay of the clients, in seconds a megabit.
	Delay float64 `json:"delay" cbor:"9,keyasint"`
	// Busy counts the clients that are not idle.
	Busy int `json:"busy" cbor:"10,keyasint,omitempty"`
	// Senses lists the peers that the radio may defer to, loudest first. With it, all
	// agents work out the same share of the air for a radio, however far away they are.
	Senses []Sensed `json:"senses" cbor:"11,keyasint,omitempty"`
	// Listens says that the radio may change channel but does not scan.
	Listens bool `json:"listens,omitzero" cbor:"12,keyasint,omitempty"`
	// Uplinks is [Radio.Uplinks].
	Uplinks []wlan.MAC `json:"uplinks,omitempty" cbor:"13,keyasint,omitempty"`
}

// Sensed is a peer's signal at a radio.
type Sensed struct {
	_      struct{} `cbor:",toarray"`
	Radio  wlan.MAC `json:"radio"`
	Signal wlan.DBm `json:"signal_dbm"`
}
