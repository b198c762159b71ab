package agent

import (
	"time"

	"airfair/lockproto"
	"airfair/wlan"
)

// An Event is something that happened to a radio. The agent does not keep or
// change the slices in an event.
type Event interface{ event() }

// Tick lets the agent act on the time. Send one when [AP.Wake] is reached.
type Tick struct{}

// Configure replaces the agent's settings while it runs.
type Configure struct{ Config Config }

// Radio is the present state of the agent's own radio. Send it first, and
// again whenever any of it changes, whoever changed it.
type Radio struct {
	// Up is false while the radio serves nobody: hostapd is gone, the
	// interface is disabled, or a radar check runs.
	Up      bool
	Channel wlan.Channel
	// Usable lists every channel of the present band and width that the radio
	// could switch to now without leaving the air. The agent picks among them.
	Usable []wlan.Channel
	// Fixed says why the radio must keep its channel, if it must.
	Fixed string
	// NoScan says why the radio must not or cannot scan, if that is so. It can still
	// listen on its own channel.
	NoScan string `json:",omitempty"`
	// Uplinks lists the addresses under which the box is itself a Wi-Fi client.
	Uplinks  []wlan.MAC `json:",omitempty"`
	Networks []Network
	TxPower  wlan.Maybe[wlan.DBm]
	Can      Abilities
	// PHY is the best that the radio offers its clients.
	PHY wlan.PHY `json:",omitzero"`
	// Backhaul is the goodput of the box's wireless uplink, or 0 for a wired box.
	Backhaul wlan.Mbps `json:",omitzero"`
	// Box is the same for all radios of one device, or 0.
	Box wlan.MAC `json:",omitzero"`

	// MaxWidth is the configured width, or 0 if the width must stay. Resized is like Usable, for
	// the other widths up to that.
	MaxWidth wlan.MHz       `json:",omitzero"`
	Resized  []wlan.Channel `json:",omitempty"`
	// MaxPower is what the radio sends with on this channel when no [SetPower] holds. It is
	// unknown if the power cannot be set. TxPower is read back.
	MaxPower wlan.Maybe[wlan.DBm] `json:",omitzero"`
	// Unchecked lists the channels of the present width that the radio may use after a radar check.
	Unchecked []Unchecked `json:",omitempty"`
	// Checking says that such a check runs on Channel, and OneWay that the present channel
	// would need another once the radio has left it, as outside ETSI.
	Checking bool `json:",omitzero"`
	OneWay   bool `json:",omitzero"`
}

// An Unchecked channel silences a radio for some time before it can be used.
type Unchecked struct {
	Channel wlan.Channel
	Check   time.Duration
}

// Radar says that the radio has detected radar. hostapd moves it, and a [Radio] follows.
type Radar struct{ Channel wlan.Channel }

// A Network is one BSS of a radio.
type Network struct {
	BSSID wlan.MAC `json:"bssid" cbor:"1,keyasint"`
	SSID  string   `json:"ssid" cbor:"2,keyasint"`
}

// Abilities says which optional actions a radio's driver can carry out.
type Abilities struct {
	Steer     bool `json:"steer"`     // [Steer]
	Measure   bool `json:"measure"`   // [Measure]
	Airtime   bool `json:"airtime"`   // [SetAirtime]
	CWMin     bool `json:"cw_min"`    // [SetCWMin]
	Advertise bool `json:"advertise"` // [Advertise]
}

// Sampled answers [Sample]. It may also come unasked, when a client joins or
// leaves. A sample that failed is not sent.
type Sampled struct {
	// Clients lists every associated client, of all the radio's networks.
	Clients []ClientSample
	// Survey is the operating channel since the last sample.
	Survey Survey
}

// A ClientSample is one client since the last sample.
type ClientSample struct {
	MAC   wlan.MAC
	BSSID wlan.MAC
	// Signal is the client as the AP hears it.
	Signal wlan.Maybe[wlan.DBm]
	// Traffic is what the client moved, in both directions.
	Traffic wlan.Maybe[wlan.Mbps]
	// Goodput is what the link would carry with all the air to itself.
	Goodput wlan.Maybe[wlan.Mbps]
	// Airtime is the part of the time that the AP spent on the client.
	Airtime wlan.Maybe[wlan.Share]
	// Transitions and Reports are true if the client claims 802.11v BSS
	// transitions and 802.11k beacon reports, or if the driver cannot tell.
	Transitions, Reports bool
	// Backlogged is true if packets for the client were piling up when the sample was taken.
	Backlogged bool `json:",omitzero"`
	// BacklogUnknown says that the driver hides its queues, and ClaimsUnknown that
	// Transitions and Reports are only assumed.
	BacklogUnknown bool `json:",omitzero"`
	ClaimsUnknown  bool `json:",omitzero"`
	// Fixed says why the client must get no request, if it must not.
	Fixed string `json:",omitempty"`
	// Upload is the part of Traffic that the client sent.
	Upload wlan.Maybe[wlan.Mbps] `json:",omitzero"`
	// PHY is what the link's last frames used, or what the client says that it can do.
	PHY wlan.PHY `json:",omitzero"`
}

// A Survey is the use of one 20 MHz channel over some time.
type Survey struct {
	Frequency wlan.MHz
	// Busy includes Own, which is what the radio and its own clients send.
	Busy, Own wlan.Maybe[wlan.Share]
	Noise     wlan.Maybe[wlan.DBm]
}

// Scanned answers [Scan], always, with Err set if the scan failed.
type Scanned struct {
	Frequency wlan.MHz
	// Heard lists only what this scan heard, nothing cached from earlier ones.
	Heard  []Sighting
	Survey Survey
	Err    string
	// SameSSID lists those among Heard that serve one of the radio's own SSIDs.
	SameSSID []wlan.MAC `json:",omitempty"`
	// Stations counts the clients of those among SameSSID that have a BSS Load element.
	Stations map[wlan.MAC]int `json:",omitempty"`
}

// A Sighting is one BSS that a radio or a client heard.
type Sighting struct {
	BSSID   wlan.MAC
	Channel wlan.Channel
	Signal  wlan.DBm
	// Utilisation comes from the BSS Load element.
	Utilisation wlan.Maybe[wlan.Share]
}

// Measured answers [Measure] with all that the client heard. An empty list
// means that it refused or stayed silent, not that it hears nothing.
type Measured struct {
	Client wlan.MAC
	Heard  []Sighting
}

// Probed is a probe request that the radio overheard, from anybody.
type Probed struct {
	Client wlan.MAC
	Signal wlan.DBm
}

// StationReport is what a client's own agent tells the AP that serves it.
type StationReport struct {
	Client wlan.MAC
	Heard  []Sighting
	// Weight is what the client asks for, or 0. See [Config.MaxAskedWeight].
	Weight wlan.Weight
}

// Switched answers [Switch], always, and within [SwitchTime] if it can. After a
// minute without it, the agent takes the last [Radio] for the answer.
type Switched struct {
	// Channel is read back from the radio: where it really is, or where it checks for radar.
	Channel wlan.Channel
	Err     string
}

// SwitchTime is the part of a lease that is set aside for the switch itself.
const SwitchTime = lockproto.MoveTime

// Received is another radio's [Send] or [Gossip].
type Received struct{ Message *Message }

// PeerLeft says that the mesh has lost a radio. When the radio is back, send
// its last gossip again.
type PeerLeft struct{ Radio wlan.MAC }

func (Tick) event()          {}
func (Configure) event()     {}
func (Radio) event()         {}
func (Radar) event()         {}
func (Sampled) event()       {}
func (Scanned) event()       {}
func (Measured) event()      {}
func (Probed) event()        {}
func (StationReport) event() {}
func (Switched) event()      {}
func (Received) event()      {}
func (PeerLeft) event()      {}
