package agent

import (
	"slices"
	"time"

	"airfair/wlan"
)

// StationStatus is a station's state as its agent sees it. Its lists are never nil.
type StationStatus struct {
	Mode   Mode       `json:"mode"`
	Policy PolicyName `json:"policy"`
	// BSSID is zero while it is not connected.
	BSSID    wlan.MAC     `json:"bssid"`
	Spectrum wlan.Channel `json:"spectrum"`
	Busy     bool         `json:"busy"`
	// Why says in a sentence why the station is where it is.
	Why string `json:"why"`
	// Options compares the BSSes that it could be on, its own first.
	Options []StationOption `json:"options"`
	// Decisions holds the last few, oldest first.
	Decisions []Decision `json:"decisions"`
}

// A StationOption is a BSS of the station's network.
type StationOption struct {
	BSSID   wlan.MAC     `json:"bssid"`
	Channel wlan.Channel `json:"channel"`
	Signal  wlan.DBm     `json:"signal_dbm"`
	// Others counts its busy clients, without the station.
	Others int `json:"others"`
	// Predicted is the station's throughput there, if all ask for all they can get.
	Predicted wlan.Mbps `json:"predicted_mbps"`
}

// Status describes the station at a time.
func (s *Station) Status(now time.Duration) StationStatus {
	s.node.Now = max(s.node.Now, now)
	st := StationStatus{
		Mode: s.cfg.Mode, Policy: PolicyName(s.policy.Name), BSSID: s.link.BSSID, Spectrum: s.link.Channel, Busy: s.busy(),
		Why: s.whyStays(), Options: []StationOption{}, Decisions: decisions(s.node.Log.Recent()),
	}
	choices := s.choices()
	for _, c := range choices {
		st.Options = append(st.Options, StationOption{c.BSSID, c.Channel, c.link.Signal(), c.busy, c.throughput})
	}
	better := slices.ContainsFunc(choices, func(c stationChoice) bool { return !c.undone && c.beats(choices[0]) })
	switch {
	case st.Why != "":
	case s.chooser != nil && len(choices) > 1:
		st.Why = "the policy chooses at each look"
	case !better && s.whyNotWeaker(choices) != "":
		st.Why = s.whyNotWeaker(choices)
	case len(choices) < 2:
		st.Why = "it has heard no other AP of this network that it could use"
	case !better:
		st.Why = "no other AP is worth the move"
	case s.cfg.Mode != Auto:
		st.Why = "another AP looks better, but it only observes"
	default:
		st.Why = "another AP looks better, and it will look again"
	}
	return st
}
