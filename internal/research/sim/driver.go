package sim

import (
	"math/rand/v2"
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
	// fixedPower says that it ignores a lower power, and fakesPower that it still reads it back.
	fixedPower, fakesPower bool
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

// ignoringPower is the part of drivers that do, half of them without showing it. It is an assumption too.
const ignoringPower = 0.1

func drawDriver(rng *rand.Rand) driver {
	d, dice := drawFamily(rng), rng.Float64()
	d.fixedPower, d.fakesPower = dice < ignoringPower, dice < ignoringPower/2
	return d
}

func drawFamily(rng *rand.Rand) driver {
	left := rng.Float64()
	for _, d := range fieldDrivers {
		if left -= d.share; left < 0 {
			return d.driver
		}
	}
	return driver{}
}

const whyNoScan = "its channel needs radar detection, which a scan would stop"

// state is what a radio's driver says of it.
func (w *world) state(r *radio) agent.Radio {
	s := agent.Radio{
		Up: !r.offAir, Channel: r.channel, MaxWidth: r.spec.Channel.Width, TxPower: wlan.Known(r.power()), MaxPower: wlan.Known(r.spec.TxPower),
		Networks: []agent.Network{{BSSID: r.mac, SSID: ssid}},
		Can:      agent.Abilities{Steer: true, Measure: true, Airtime: !r.driver.noWeights, CWMin: true, Advertise: w.hasStations()},
		PHY:      r.spec.PHY, Box: r.box, Backhaul: w.backhaul(r),
	}
	m := w.menu(r)
	s.Usable, s.Resized, s.Unchecked = m.usable, m.resized, m.unchecked
	s.Checking, s.OneWay = r.checking(), r.watchesRadar && w.site.OutsideETSI
	if r.driver.fakesPower {
		s.TxPower = wlan.Known(r.spec.TxPower.Plus(-r.askedCut))
	}
	if r.watchesRadar {
		s.NoScan = whyNoScan
	}
	if r.uplink != nil {
		s.Uplinks = []wlan.MAC{r.uplink.mac}
	}
	return s
}
