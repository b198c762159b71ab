//go:build lab

package scenarios

import (
	"fmt"
	"slices"
	"testing"

	"airfair/internal/testbed/lab"
	"airfair/wlan"
)

// Some phones read only the first entries of a neighbour report. Neither order
// here is that of the addresses or of the agents' starts, forwards or backwards.
// The neighbours are pinned and only observe, so they have no reason to scan.
func TestNeighbourReportHasTheBestFirst(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		var aps []*lab.AP
		for range 4 {
			aps = append(aps, s.AP(lab.Setup{Channel: 1}))
		}
		ap, sta := aps[0], s.Station(aps[0])
		// The others are out of the station's reach, so it stays.
		for _, other := range aps[1:] {
			s.SetSignal(sta, other, lab.OutOfRange)
		}
		arrange := func(nearestFirst ...*lab.AP) lab.Condition {
			var want []wlan.MAC
			for i, other := range nearestFirst {
				s.SetSignal(ap, other, lab.Near-wlan.DBm(17*i))
				want = append(want, other.BSSID)
			}
			return func() error {
				got, err := sta.NeighbourReport()
				// hostapd lists the AP itself too.
				got = slices.DeleteFunc(got, func(m wlan.MAC) bool { return m == ap.BSSID })
				if err == nil && !slices.Equal(got, want) {
					err = fmt.Errorf("the report has %v, not %v", got, want)
				}
				return err
			}
		}

		ordered := arrange(aps[2], aps[1], aps[3])
		quiet := noScans(aps...)
		ap.StartAgent(auto, quick, quickSteering, "--pinned")
		startAgents(aps[1:], "--pinned")
		s.Eventually(settleLimit, "the nearest is first", ordered)
		s.Eventually(5*settleLimit, "the order follows a change", arrange(aps[3], aps[1], aps[2]))
		s.Stays(holdPeriod/2, "nobody has scanned", quiet)
	})
}
