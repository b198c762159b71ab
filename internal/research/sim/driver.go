package sim

import (
	"math/rand/v2"
	"slices"
	"time"

	"airfair/agent"
	"airfair/wlan"
)

// A driver is what a radio cannot tell or do. The zero value lacks nothing.
type driver struct {
	hidesQueues bool
	// noAirtime says that it times no client's frames. It then knows its own share of
	// the channel only while its clients send for at most mostEstimated of the time.
	noAirtime bool
	noWeights bool
	// forgetsRates says that a client's rate is unknown after rateLife without a download.
	forgetsRates bool
}

// The daemon's own limits, as docs/drivers.md gives them.
const (
	mostEstimated wlan.Share = 0.05
	rateLife                 = 2 * time.Minute
)

// fieldDrivers are modelled on the families of docs/drivers.md. How common each is, and
// which of them take no weights, are assumptions.
var fieldDrivers = []struct {
	share float64
	driver
}{
	{0.20, driver{}},                                                       // ath9k, and the older chips of mt76
	{0.30, driver{forgetsRates: true}},                                     // mt7915
	{0.15, driver{forgetsRates: true, hidesQueues: true}},                  // mt7915 with WED
	{0.15, driver{forgetsRates: true, noAirtime: true, noWeights: true}},   // ath10k without peer statistics
	{0.20, driver{forgetsRates: true, hidesQueues: true, noWeights: true}}, // ath11k
}

func drawDriver(rng *rand.Rand) driver {
	left := rng.Float64()
	for _, d := range fieldDrivers {
		if left -= d.share; left < 0 {
			return d.driver
		}
	}
	return driver{}
}

// occupy puts a radio on a channel, which from then on counts as checked for radar.
func (w *world) occupy(r *radio, c wlan.Channel) {
	r.channel, r.primary, r.watchesRadar = c, c.Primary(), w.site.NeedsRadarCheck(c)
	for _, f := range c.Parts() {
		if !slices.Contains(r.cleared, f) {
			r.cleared = append(r.cleared, f)
		}
	}
}

// usable returns the channels to which a radio can switch without a radar check.
func (w *world) usable(r *radio) []wlan.Channel {
	unchecked := func(f wlan.MHz) bool { return slices.Contains(w.site.Radar, f) && !slices.Contains(r.cleared, f) }
	return slices.DeleteFunc(slices.Clone(r.spec.Channels), func(c wlan.Channel) bool { return slices.ContainsFunc(c.Parts(), unchecked) })
}

const whyNoScan = "its channel needs radar detection, which a scan would stop"

// state is what a radio's driver says of it.
func (w *world) state(r *radio) agent.Radio {
	s := agent.Radio{
		Up: true, Channel: r.channel, Usable: w.usable(r), TxPower: wlan.Known(r.power),
		Networks: []agent.Network{{BSSID: r.mac, SSID: ssid}},
		Can:      agent.Abilities{Steer: true, Measure: true, Airtime: !r.driver.noWeights, CWMin: true, Advertise: w.hasStations()},
		PHY:      r.spec.PHY, Box: r.box, Backhaul: w.backhaul(r),
	}
	if r.watchesRadar {
		s.NoScan = whyNoScan
	}
	if r.uplink != nil {
		s.Uplinks = []wlan.MAC{r.uplink.mac}
	}
	return s
}
