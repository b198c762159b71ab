package lab

import (
	"regexp"
	"strconv"

	"airfair/internal/testbed/lab/hwsim"
	"airfair/wlan"
)

var iwPower = regexp.MustCompile(`txpower (\d+)\.\d+ dBm`)

// Power returns the transmit power that the kernel reports.
func (r *Radio) Power() wlan.DBm {
	s := r.node.site
	s.Helper()
	info := r.node.Run("iw", "dev", r.Interface, "info")
	match := iwPower.FindStringSubmatch(info)
	if match == nil {
		s.Fatalf("%v has no power:\n%s", r, info)
	}
	dBm, _ := strconv.Atoi(match[1]) // the pattern has matched digits
	return wlan.DBm(dBm)
}

// Attenuate makes all that a radio sends so much fainter than [Site.SetSignal] has set. hwsim
// does not tell the medium a frame's power, so a scenario has to pass on what [Radio.Power] says.
func (s *Site) Attenuate(a Antenna, by wlan.DB) {
	s.air.mu.Lock()
	defer s.air.mu.Unlock()
	if s.air.cuts == nil {
		s.air.cuts = map[hwsim.Radio]wlan.DB{}
	}
	s.air.cuts[a.antenna().id] = by
}
