//go:build lab

package scenarios

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"airfair/internal/operate/status"
	"airfair/internal/testbed/lab"
	"airfair/wlan"
)

// Without radar channels, Germany has one block of 80 MHz.
func TestTuningSplitsABlockAndTakesARadarChannel(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		s.SetCountry("DE")
		// Its own SSID keeps the clients away from it.
		empty := s.AP(lab.Setup{Channel: 36, Width: 80, SSIDs: []string{"spare"}, Config: []string{"chanlist=36-64"}})
		aps, clients := crowd(s, 2, lab.Setup{Channel: 36, Width: 80, Slow: true, Security: lab.Open})
		stops := []func(){clients[0].Transfer(lab.Flow{Rate: full5GHz}), clients[1].Transfer(lab.Flow{Rate: full5GHz})}
		startAgents(aps, auto, quick, "--tune=channel,width")
		empty.StartAgent(auto, quick, "--channels=36,52")
		s.Eventually(recoveryLimit, "the empty radio checks for radar", empty.Hostapd.Prints("DFS-CAC-START"))
		quiet := noScans(empty)
		s.Eventually(10*time.Second, "it says so", reports(empty, func(r status.Radio) bool { return r.Checking && r.Channel == 52 && r.Switches == 1 }))
		split := func() error {
			if a, b := aps[0].Spectrum(), aps[1].Spectrum(); a.Width != 40 || b.Width != 40 || a.Overlaps(b) {
				return fmt.Errorf("they are on %v and %v", a, b)
			}
			return nil
		}
		s.Eventually(recoveryLimit, "the busy two have 40 MHz apiece", split)
		// The traffic is dear for the guest, and has done its work. Pinned, the two stay as they are without it.
		for i, ap := range aps {
			ap.Run("apagent", "pin")
			stops[i]()
		}

		s.Eventually(settleLimit, "it serves there", onChannels([]*lab.AP{empty}, 52))
		s.Eventually(10*time.Second, "its agent has followed", reports(empty, func(r status.Radio) bool { return r.Up && r.Spectrum == empty.Spectrum() && r.Width == 80 }))
		s.Must(all(quiet, split)())
		follows := func(i int) {
			if used, modes := clients[i].Spectrum(), modes(s, clients[i].Station, aps[i]); used != aps[i].Spectrum() || modes != "HT VHT HE" {
				s.Errorf("%s is on %v with the modes %q, and its client on %v", aps[i].Name, aps[i].Spectrum(), modes, used)
			}
		}
		follows(0)
		follows(1)

		// The kernel tells every radio of the guest of radar. An agent that starts later has only the mesh.
		peer := aps[0]
		peer.Agent.Stop()
		empty.Radar()
		closed := func(r status.Radio) bool { return slices.Equal(r.Radar, []wlan.MHz{5260, 5280, 5300, 5320}) }
		s.Eventually(recoveryLimit, "it has followed hostapd away", reports(empty, func(r status.Radio) bool { return r.Up && r.Channel < 52 && closed(r) }))
		peer.Agent.Restart()
		s.Eventually(recoveryLimit, "a narrowed peer knows of the radar, and of its own width",
			reports(peer, func(r status.Radio) bool { return closed(r) && r.MaxWidth == 80 && r.Width == 40 }))
		s.Eventually(recoveryLimit, "without its traffic it widens again", reports(peer, func(r status.Radio) bool { return r.Width == 80 }))
		s.Eventually(10*time.Second, "its client widens too", func() error {
			if used := clients[0].Spectrum(); used != peer.Spectrum() {
				return fmt.Errorf("it is on %v", used)
			}
			return nil
		})
		unharmed(s, clients...)
	})
}

// Two APs have one channel between them, and only just sense each other.
func TestTuningLowersAndRestoresPower(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		aps, clients := busyCrowd(s, 2, lab.Setup{Channel: 1})
		s.SetSignal(aps[0], aps[1], -79)
		s.SetSignal(aps[0], clients[1], lab.OutOfRange)
		s.SetSignal(aps[1], clients[0], lab.OutOfRange)
		s.SetSignal(clients[0], clients[1], lab.OutOfRange)
		// One has the law's limit, and the other a cap of the operator's.
		aps[1].Run("iw", "dev", aps[1].Interface, "set", "txpower", "fixed", "1800")
		full := []wlan.DBm{aps[0].Power(), 18}
		powers := func(want string, holds func(cut wlan.DB) bool, which ...int) lab.Condition {
			return func() (err error) {
				for _, i := range which {
					cut := full[i].Over(aps[i].Power())
					if s.Attenuate(aps[i], cut); !holds(cut) {
						err = fmt.Errorf("%s is %v dB under its %v dBm, not %s", aps[i].Name, cut, full[i], want)
					}
				}
				return err
			}
		}
		lowered := func(which ...int) lab.Condition {
			return powers("lowered", func(cut wlan.DB) bool { return cut >= 3 }, which...)
		}
		restored := func(which ...int) lab.Condition {
			return powers("restored", func(cut wlan.DB) bool { return cut == 0 }, which...)
		}

		startAgents(aps, auto, quick, "--tune=power")
		s.Eventually(recoveryLimit, "both are turned down", lowered(0, 1))
		s.Eventually(10*time.Second, "the agent has read it back", reports(aps[1], func(r status.Radio) bool { return r.TxPower.Or(0).Plus(r.PowerCut) == 18 && r.PowerCut > 0 }))

		// This is what `wifi reload` does after a change of txpower.
		aps[1].Run("iw", "dev", aps[1].Interface, "set", "txpower", "fixed", "1900")
		full[1] = 19
		s.Eventually(15*time.Second, "it is turned down again", lowered(1))

		aps[1].Agent.Kill()
		aps[0].Agent.Stop()
		s.Must(all(restored(0), lowered(1))())
		aps[1].StartAgent()
		s.Eventually(15*time.Second, "the next start restores the operator's new power", restored(1))
		unharmed(s, clients...)
	})
}

// reports is the condition that an agent's status of its first radio passes a test.
func reports(ap *lab.AP, passes func(status.Radio) bool) lab.Condition {
	return func() error {
		report, err := ap.TryStatus()
		if err == nil && (len(report.Radios) == 0 || !passes(report.Radios[0])) {
			err = fmt.Errorf("the status of %s is otherwise", ap.Name)
		}
		return err
	}
}
