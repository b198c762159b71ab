package daemon

import (
	"cmp"

	"airfair/agent"
	"airfair/internal/mesh"
	"airfair/wlan"
)

// maxStationReports bounds those that wait for one radio. Further ones are dropped.
const maxStationReports = 32

// A stationReport is a report on its way to the radio that serves its SSID.
type stationReport struct {
	agent.StationReport
	ssid string
}

// within drops a request for less weight than the client has anyway. Stations share
// their key, so one could otherwise starve another by asking in its name.
func (r stationReport) within(cfg agent.Config) agent.StationReport {
	if r.Weight < cmp.Or(cfg.ClientWeights[r.Client], cfg.SSIDWeights[r.ssid], 1) {
		r.Weight = 0
	}
	return r.StationReport
}

func (d *daemon) meshOptions(s Settings) mesh.Options {
	opts := mesh.OptionsOf(s.Config, s.Keys)
	opts.Stations = d
	return opts
}

// serving returns the loop of the radio that has a BSSID, or nil.
func (d *daemon) serving(bssid wlan.MAC) (l *loop, ssid string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, l := range d.loops {
		for _, n := range *cmp.Or(l.networks.Load(), new([]agent.Network)) {
			if n.BSSID == bssid {
				return l, n.SSID
			}
		}
	}
	return nil, ""
}

// Serves implements [mesh.StationHost].
func (d *daemon) Serves(bssid wlan.MAC) bool {
	l, _ := d.serving(bssid)
	return l != nil
}

// Report implements [mesh.StationHost].
func (d *daemon) Report(bssid wlan.MAC, payload []byte) error {
	r, err := mesh.DecodeReport(payload)
	if l, ssid := d.serving(bssid); err == nil && l != nil {
		select {
		case l.reports <- stationReport{r, ssid}:
		default:
		}
	}
	return err
}
