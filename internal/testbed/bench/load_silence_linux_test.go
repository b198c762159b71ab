//go:build lab

package bench

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"airfair/internal/testbed/lab"
)

// TestQuietSite has the released apagent on three APs, which start on one channel
// with all four clients on the first. One of those refuses to move from its poor
// place. Once the agents have given up on it, they must log and write nothing for five
// minutes, in which their short timers fire as often as the default ones do in two hours.
func TestQuietSite(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		aps := []*lab.AP{s.AP(lab.Setup{Channel: 1}), s.AP(lab.Setup{Channel: 1}), s.AP(lab.Setup{Channel: 1})}
		refuser := s.Station(aps[0])
		_, err := refuser.Request("BSSID 0 " + aps[0].BSSID.String())
		s.Must(err)
		s.SetSignal(refuser, aps[0], -80)
		for _, sta := range []*lab.Station{refuser, s.Station(aps[0]), s.Station(aps[0]), s.Station(aps[0])} {
			sta.Ping()
		}
		since := func(began time.Time) (files int) {
			for _, ap := range aps {
				s.Must(ap.Do(func() error {
					n, err := writtenSince("/var/lib", began)
					files += n
					return err
				}))
			}
			return files
		}
		started := time.Now()
		for _, ap := range aps {
			ap.StartAgent("--mode=auto", "--channel-interval=12.5s", "--steer-interval=2.5s")
		}
		s.Eventually(8*time.Minute, "the refuser is left alone", aps[0].Agent.Prints(refuser.MAC.String()+" stays, and is left alone"))
		time.Sleep(time.Minute) // for the review of the last plan
		if since(started) == 0 {
			s.Fatal("the agents' undo records are not where the test looks")
		}

		began, from := time.Now(), s.Now()
		s.Stays(5*time.Minute, "nothing is logged", func() error {
			var said []string
			for _, ap := range aps {
				for _, line := range ap.Agent.Lines("") {
					if line.At >= from {
						said = append(said, ap.Name+": "+line.Text)
					}
				}
			}
			if len(said) > 0 {
				return fmt.Errorf("%s", strings.Join(said, "\n"))
			}
			return nil
		})
		if n := since(began); n > 0 {
			s.Errorf("%d files were written", n)
		}
	}, lab.ReleasedAgent())
}
