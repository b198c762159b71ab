package radio

import (
	"slices"
	"strings"
)

// A Driver is the kernel's driver of one radio.
type Driver struct {
	Name     string `json:"name"`
	Firmware string `json:"firmware"`
	// Offloads says that MediaTek's WED passes traffic by the kernel's queues.
	Offloads bool `json:"offloads"`
}

// hidesBacklog reports whether packets can wait where the kernel does not see them.
func (d Driver) hidesBacklog() bool { return d.Offloads || d.family().backlog == backlogHidden }

// kernelChoosesRates reports whether the driver is known to use the kernel's rate control.
func (d Driver) kernelChoosesRates() bool { return d.family().rate == rateExpected }

// A family is what the source of some related drivers says that they do. None of it
// has been seen on a physical radio. But for the backlog and the rate it only informs:
// the radio tries things, and believes the counters that move.
type family struct {
	title string
	// prefixes start the drivers' names.
	prefixes []string
	// offloadModule has the parameter that turns WED on.
	offloadModule string

	scans, listens, uplink, rate, backlog string
}

// The entries of the table.
const (
	yes         = "yes"
	unconfirmed = "unconfirmed"
	onOpenWrt   = "only on OpenWrt"

	uplinkSurvey   = "from the survey"
	uplinkStations = "from each client's time"
	uplinkEstimate = "estimated while light, else unknown"

	rateExpected = "from rate control"
	rateAveraged = "averaged while traffic flows"

	backlogOffload = "yes; with WED, judged by airtime"
	backlogHidden  = "judged by airtime"
)

var families = []family{
	{"mt7915 (MT7915, MT7916, MT7981, MT7986)", []string{"mt7915", "mt798"}, "mt7915e", yes, yes, uplinkSurvey, rateAveraged, backlogOffload},
	{"mt7996", []string{"mt7996"}, "mt7996e", onOpenWrt, unconfirmed, uplinkSurvey, rateAveraged, backlogOffload},
	{"mt7615 (MT7615, MT7622)", []string{"mt7615", "mt7622"}, "", onOpenWrt, unconfirmed, uplinkSurvey, rateExpected, yes},
	{"mt76x2, mt7603", []string{"mt76x2", "mt7603", "mt76_wmac"}, "", yes, unconfirmed, uplinkSurvey, rateExpected, yes},
	{"ath9k", []string{"ath9k"}, "", yes, yes, uplinkStations, rateExpected, yes},
	{"ath10k", []string{"ath10k"}, "", yes, unconfirmed, uplinkStations + ", if the firmware counts it", rateAveraged, yes},
	{"ath11k", []string{"ath11k"}, "", yes, unconfirmed, uplinkStations, rateAveraged, backlogHidden},
	{"ath12k", []string{"ath12k"}, "", yes, unconfirmed, uplinkEstimate, rateAveraged, backlogHidden},
	{"mac80211_hwsim (virtual)", []string{"mac80211_hwsim"}, "", yes, yes, uplinkEstimate, rateExpected, yes},
}

var otherFamily = family{"any other", nil, "", unconfirmed, unconfirmed, unconfirmed, unconfirmed, unconfirmed}

func (d Driver) family() family {
	for _, f := range families {
		if slices.ContainsFunc(f.prefixes, func(prefix string) bool { return strings.HasPrefix(d.Name, prefix) }) {
			return f
		}
	}
	return otherFamily
}

// columns names the entries of [family.row].
var columns = []string{"scans other channels", "hears beacons without a scan", "own uplink time", "client's rate", "sees a backlog"}

func (f family) row() []string { return []string{f.scans, f.listens, f.uplink, f.rate, f.backlog} }

// abilitiesText is the driver's row of the table, as a sentence.
func (d Driver) abilitiesText() string {
	var parts []string
	for i, entry := range d.family().row() {
		parts = append(parts, columns[i]+": "+entry)
	}
	return strings.Join(parts, ". ")
}
