//go:build lab

package scenarios

import (
	"fmt"
	"slices"
	"testing"

	"airfair/internal/testbed/lab"
)

// Three APs would be best off on 1, 6 and 11, but hostapd's file allows two
// channels. One AP is pinned as well, and so has no reason to scan.
func TestLimitsOfChanlistAndAPin(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		aps, clients := crowd(s, 3, lab.Setup{Channel: 1, Config: []string{"chanlist=1 6"}})
		pinned, free := aps[0], aps[1:]
		untouched := all(noScans(pinned), still(pinned))
		pinned.StartAgent(auto, quick, "--pinned")
		startAgents(free, auto, quick)

		s.Eventually(settleLimit, "one has left", func() error {
			if leaves(free[0].Radio, 1)() == nil {
				return nil
			}
			return leaves(free[1].Radio, 1)()
		})
		s.Stays(holdPeriod/2, "nobody goes beyond 1 and 6", func() error {
			for _, ap := range aps {
				if all := ap.Switches(); slices.ContainsFunc(all, func(s lab.Switch) bool { return s.To != 2412 && s.To != 2437 }) {
					return fmt.Errorf("%s has switched %v", ap.Name, all)
				}
			}
			return nil
		})
		s.Must(all(untouched, hasScanned(free[0].Radio), hasScanned(free[1].Radio))())
		unharmed(s, clients...)
	})
}
