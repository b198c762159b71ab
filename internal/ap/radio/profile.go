package radio

import (
	"context"
	"slices"
	"time"

	"airfair/agent"
	"airfair/nl80211"
	"airfair/wlan"
)

// A Profile is what a radio can do and what it really counts, for a bug report.
type Profile struct {
	Interface string `json:"interface"`
	// SSIDs are for taking them out of the report's texts.
	SSIDs   []string `json:"-"`
	Driver  Driver   `json:"driver"`
	Hostapd string   `json:"hostapd"`
	Country string   `json:"country"`

	Channel wlan.Channel `json:"channel"`
	Modes   string       `json:"modes"`
	PHY     wlan.PHY     `json:"phy"`
	// Backhaul is 0 on a wired box.
	Backhaul  wlan.Mbps            `json:"backhaul_mbps"`
	MultiLink bool                 `json:"multi_link"`
	TxPower   wlan.Maybe[wlan.DBm] `json:"tx_dbm"`
	Usable    []wlan.Channel       `json:"usable"`
	Can       agent.Abilities      `json:"can"`
	// ClaimsScans is the driver's word. Trying could stop its radar detector.
	ClaimsScans bool `json:"claims_scans"`

	// The rest is read over one second, in which the radio only listens.
	Beacons wlan.Maybe[int] `json:"beacons_heard"`
	Survey  SurveyCounts    `json:"survey"`
	Clients []ClientCounts  `json:"clients"`
}

// SurveyCounts is the driver's survey of the radio's channel. What is null, it does not count.
type SurveyCounts struct {
	Noise    wlan.Maybe[wlan.DBm]   `json:"noise_dbm"`
	Busy     wlan.Maybe[wlan.Share] `json:"busy"`
	Transmit wlan.Maybe[wlan.Share] `json:"transmit"`
	Uplink   wlan.Maybe[wlan.Share] `json:"uplink"`
}

// ClientCounts is the same for one client.
type ClientCounts struct {
	Signal    wlan.Maybe[wlan.DBm]   `json:"signal_dbm"`
	Traffic   wlan.Maybe[wlan.Mbps]  `json:"traffic_mbps"`
	Upload    wlan.Maybe[wlan.Mbps]  `json:"upload_mbps"`
	Airtime   wlan.Maybe[wlan.Share] `json:"airtime"`
	RxAirtime wlan.Maybe[wlan.Share] `json:"uplink_airtime"`
	TxRate    wlan.Maybe[wlan.Mbps]  `json:"tx_rate_mbps"`
	RxRate    wlan.Maybe[wlan.Mbps]  `json:"rx_rate_mbps"`
	TxPHY     wlan.PHY               `json:"tx_phy"`
	RxPHY     wlan.PHY               `json:"rx_phy"`
	Expected  wlan.Maybe[wlan.Mbps]  `json:"expected_mbps"`
	Backlog   uint64                 `json:"backlog"`
}

const (
	profileTime = time.Second
	// maxProfiled is enough clients to show what a driver counts.
	maxProfiled = 16
)

// Profiles describes the radios that can be reached; [Check] says why others cannot. It
// changes nothing, and sends nothing on the air.
func Profiles(ctx context.Context, o Options) []Profile {
	k, err := openKernel()
	if err != nil {
		return nil
	}
	defer func() { _ = k.Close() }()
	return newBox(o, k).profiles(ctx)
}

func (b *box) profiles(ctx context.Context) (all []Profile) {
	interfaces, err := b.kernel.Interfaces()
	views, _ := b.inspectAll(ctx, interfaces, err == nil)
	for _, v := range views {
		// What cannot be read stays empty, and Check has the reason.
		device, _ := b.kernel.Wiphy(v.serving.Wiphy)
		country, _ := b.kernel.Country(v.serving.Wiphy)
		o, _ := b.examine(ctx, v)
		p := Profile{
			Interface: v.own[0].Name, Driver: o.driver, Hostapd: b.socket(v.socket).Version(ctx), Country: country,
			Channel: v.channel, Modes: v.status.Modes.String(), MultiLink: slices.ContainsFunc(v.own, multiLink), TxPower: v.serving.TxPower,
			Usable: v.describe(device, o.config, b.apparentBounds(v, o.config)).Usable, Can: b.abilities(v, o, device), ClaimsScans: device.APScans,
			PHY: v.phy(device), Backhaul: b.uplinkGoodput(v, profileTime),
		}
		for _, bss := range v.status.BSSes {
			p.SSIDs = append(p.SSIDs, bss.SSID)
		}
		b.count(ctx, v, &p)
		all = append(all, p)
	}
	return all
}

func (b *box) count(ctx context.Context, v *view, p *Profile) {
	read := func() (all []nl80211.Station, _ nl80211.Survey) {
		for _, ifi := range slices.Concat(v.own, v.vlans) {
			stations, _ := b.kernel.Stations(ifi.Index)
			all = append(all, stations...)
		}
		return all, b.readSurvey(v, v.channel.Primary())
	}
	began := time.Now()
	before, earlier := read()
	if found, err := b.kernel.Beacons(ctx, v.serving.Wiphy, profileTime); err == nil {
		p.Beacons = wlan.Known(len(sightings(v, found)))
	} else {
		sleep(ctx, profileTime)
	}
	after, survey := read()
	elapsed := time.Since(began)
	p.Survey = SurveyCounts{Noise: survey.Noise, Uplink: survey.UplinkSince(earlier, elapsed)}
	p.Survey.Busy, p.Survey.Transmit = survey.Since(earlier, elapsed)
	for _, s := range after[:min(len(after), maxProfiled)] {
		c := ClientCounts{Signal: s.Signal, TxRate: s.TxRate, RxRate: s.RxRate, TxPHY: s.TxPHY, RxPHY: s.RxPHY, Expected: s.Expected, Backlog: s.Backlog}
		if i := slices.IndexFunc(before, func(b nl80211.Station) bool { return b.Address == s.Address }); i >= 0 {
			c.Traffic, c.Airtime = s.Since(before[i], elapsed)
			c.Upload, c.RxAirtime = s.UplinkSince(before[i], elapsed)
		}
		p.Clients = append(p.Clients, c)
	}
}
