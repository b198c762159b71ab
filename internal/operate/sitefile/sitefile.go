// Package sitefile is the form of a site file. `apagent export` writes it on an AP,
// and package site checks it and makes a site of it.
package sitefile

import (
	"encoding/json"

	"airfair/wlan"
)

// Version is the newest version of the file that this release reads.
const Version = 1

// A File is a site file as it is written. Pointers tell a missing key from a zero.
type File struct {
	Version      *int  `json:"version"`
	Channels     []int `json:"channels"`
	Channels6GHz []int `json:"channels_6ghz,omitempty"`
	// DFSChannels are further channels on 5 GHz, which need a radar check.
	DFSChannels []int `json:"dfs_channels,omitempty"`
	// DFSRegion is "etsi", "fcc" or "jp", as `iw reg get` has it.
	DFSRegion string   `json:"dfs_region,omitempty"`
	Radar     []Radar  `json:"radar,omitempty"`
	Width     wlan.MHz `json:"width_mhz,omitempty"`
	PHY
	Propagation *Propagation `json:"propagation"`

	APs     []AP      `json:"aps"`
	Clients []Client  `json:"clients"`
	Foreign []Foreign `json:"foreign,omitempty"`

	ExtraLoss    []Loss `json:"extra_loss_db,omitempty"`
	MeasuredLoss []Loss `json:"loss_db,omitempty"`
}

// Radar appears on a channel at a time, in seconds.
type Radar struct {
	At      *float64 `json:"at_s"`
	Channel int      `json:"channel"`
}

// Node is what all nodes of a file have.
type Node struct {
	Name string  `json:"name"`
	X    *Metres `json:"x,omitempty"`
	Y    *Metres `json:"y,omitempty"`
}

// Tuning is what all radios of a file have.
type Tuning struct {
	TxPower *wlan.DBm `json:"tx_dbm,omitempty"`
	Channel int       `json:"channel"`
	Band    float64   `json:"band,omitempty"`
	Width   wlan.MHz  `json:"width_mhz,omitempty"`
	PHY
}

// PHY is what a radio or a client can do, or the default for a whole site.
type PHY struct {
	// Standard is "n", "ac" or "ax". It is text, so that the check can name a wrong one's place.
	Standard string `json:"standard,omitempty"`
	Streams  *int   `json:"streams,omitempty"`
}

// PHYOf leaves out what is unknown.
func PHYOf(p wlan.PHY) PHY {
	written := PHY{Standard: p.Standard.String()}
	if p.Streams > 0 {
		written.Streams = &p.Streams
	}
	return written
}

// Stay is when a client or a foreign network is there, in seconds.
type Stay struct {
	Arrive float64  `json:"arrive_s,omitempty"`
	Leave  *float64 `json:"leave_s,omitempty"`
}

// AP is an AP, with its first radio and any further ones.
type AP struct {
	Node
	Tuning
	Agent  *bool   `json:"agent,omitempty"`
	Radios []Radio `json:"radios,omitempty"`
	// Parent names the radio of another AP that this one's wireless uplink joins.
	Parent string `json:"parent,omitempty"`
}

// Radio is a further radio of an AP.
type Radio struct {
	Name string `json:"name,omitempty"`
	Tuning
}

// Foreign is a network of somebody else's.
type Foreign struct {
	Node
	Tuning
	Load *wlan.Share `json:"load"`
	Stay
}

// Client is a client.
type Client struct {
	Node
	Weight  *wlan.Weight `json:"weight,omitempty"`
	Kind    Kind         `json:"kind,omitempty"`
	TxPower *wlan.DBm    `json:"tx_dbm,omitempty"`
	Bands   []float64    `json:"bands,omitempty"`
	// DFS is false for a client that cannot use radar channels.
	DFS *bool `json:"dfs,omitempty"`
	PHY
	// Duty is the part of the time that it has a transfer running, and Uplink the part
	// of its transfers that go up.
	Duty   *wlan.Share `json:"duty,omitempty"`
	Uplink wlan.Share  `json:"uplink,omitempty"`
	// AP names the radio that it starts on.
	AP string `json:"ap,omitempty"`
	Stay
	// Idle holds [from, to] in seconds, and Walk holds [seconds, x, y].
	Idle [][]float64 `json:"idle_s,omitempty"`
	Walk [][]float64 `json:"walk,omitempty"`
}

// A Loss is written ["name", "name", dB].
type Loss struct {
	A, B string
	Loss wlan.DB
	// Malformed is reported by the check, which knows the entry's place.
	Malformed bool
}

// MarshalJSON implements [json.Marshaler].
func (l Loss) MarshalJSON() ([]byte, error) { return json.Marshal([]any{l.A, l.B, l.Loss}) }

// UnmarshalJSON implements [json.Unmarshaler].
func (l *Loss) UnmarshalJSON(data []byte) error {
	var loss *wlan.DB
	parts := []any{&l.A, &l.B, &loss}
	if l.Malformed = json.Unmarshal(data, &parts) != nil || len(parts) != 3 || loss == nil; !l.Malformed {
		l.Loss = *loss
	}
	return nil
}

// Propagation is the log-distance model of loss.
type Propagation struct {
	Exponent float64  `json:"exponent"`
	LossAt1m wlan.DB  `json:"loss_at_1m_db"`
	Noise    wlan.DBm `json:"noise_dbm"`
	// BandLoss is added on a band; its keys are "2.4", "5" and "6".
	BandLoss map[string]wlan.DB `json:"band_loss_db,omitempty"`
}

// Metres is a length.
type Metres float64

// A Kind is how a client can be measured and moved.
type Kind string

// The kinds of client.
const (
	Agent  Kind = "agent"
	Dot11v Kind = "11v"
	Legacy Kind = "legacy"
)
