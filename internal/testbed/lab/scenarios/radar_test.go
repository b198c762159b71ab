//go:build lab

package scenarios

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/testbed/lab"
)

// In Europe the kernel lets a radio scan from a radar channel, so only the agent
// can prevent it. The same radio scans once radar has driven it to a plain channel.
func TestRadarChannelIsNeverScannedFrom(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		s.SetCountry("DE")
		// hostapd picks its refuge at random, and the lists leave it those without a check.
		ap := s.AP(lab.Setup{Channel: 36, Config: []string{"chanlist=36 40 52"}})
		// The nodes share a kernel, which voids a radar check when a station learns the
		// country. So the station joins first, and the neighbour's check serves both APs.
		sta := s.Station(ap)
		neighbour := s.AP(lab.Setup{Channel: 52, SSIDs: []string{"next door"}, Config: []string{"chanlist=44 52"}})
		request(s, ap, "CHAN_SWITCH 5 5260 bandwidth=20 center_freq1=5260 ht vht he") //nolint:misspell // hostapd's spelling
		s.Eventually(5*time.Second, "it is on the radar channel", ap.Hostapd.Prints("AP-CSA-FINISHED"))
		quiet := all(noScans(ap), onChannels([]*lab.AP{ap}, 52))

		// The agent has other channels to weigh. It only observes, or it would leave.
		ap.StartAgent(quick)
		s.Eventually(recoveryLimit, "it hears its neighbour", all(inCharge(ap, sta), knows(ap, neighbour)))
		s.Must(shows(ap.Run("apagent", "check", "--key-file", lab.KeyFile), "the radio never scans"))
		ap.Run("apagent", "report", "--output", "-")
		s.Stays(holdPeriod, "it does not scan", quiet)

		ap.Radar()
		s.Eventually(recoveryLimit, "it has followed hostapd", all(leaves(ap.Radio, 52), inCharge(ap, sta), ap.Agent.Prints("radar")))
		s.Eventually(recoveryLimit, "it scans from there", hasScanned(ap.Radio))
		neverDisconnected(s, sta)
	})
}

// knows is the condition that an agent has measured a foreign AP, on its true channel.
func knows(ap, foreign *lab.AP) lab.Condition {
	return func() error {
		status, err := ap.TryStatus()
		if err != nil || len(status.Radios) == 0 {
			return fmt.Errorf("%s has no radio (%w)", ap.Name, err)
		}
		neighbours := status.Radios[0].Neighbours
		if !slices.ContainsFunc(neighbours, func(n agent.NeighbourStatus) bool {
			_, measured := n.Signal.Get()
			return n.Radio == foreign.BSSID && n.Foreign && measured && n.Channel.Number == foreign.Channel()
		}) {
			return fmt.Errorf("%s has the neighbours %+v", ap.Name, neighbours)
		}
		return nil
	}
}
