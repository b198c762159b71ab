//go:build lab

package scenarios

import (
	"errors"
	"testing"
	"time"

	"airfair/internal/testbed/lab"
)

// separates checks that a policy takes three APs from one channel to three, one AP
// at a time and without harm to their clients.
func separates(t *testing.T, policy string) {
	t.Helper()
	lab.Run(t, func(s *lab.Site) {
		aps, clients := busyCrowd(s, 3, lab.Setup{Channel: 1})
		startAgents(aps, auto, quick, "--policy="+policy)
		apart := onChannels(aps, 1, 6, 11)
		// A trial passes through other plans, so one look is not enough.
		const rest = 15 * time.Second
		var since time.Time
		s.Eventually(settleLimit+time.Minute, "at rest on 1, 6 and 11", func() error {
			if err := apart(); err != nil || since.IsZero() {
				since = time.Now()
				return errors.Join(err, errors.New("not yet at rest"))
			}
			if time.Since(since) < rest {
				return errors.New("apart, but not yet for long")
			}
			return nil
		})
		oneAtATime(s, 0, aps...)
		unharmed(s, clients...)
	})
}

func TestPapersHouGupta(t *testing.T) { separates(t, "hou-gupta") }

func TestLongPapersKauffmann(t *testing.T) {
	lab.Long(t)
	separates(t, "kauffmann")
}

func TestLongPapersChen(t *testing.T) {
	lab.Long(t)
	separates(t, "chen-lo-u")
}
