//go:build lab

package bench

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"airfair/internal/mesh/sitekey"
	"airfair/internal/testbed/lab"
)

// TestBuiltAgent logs what the released apagent uses on a virtual radio, with a
// crowd of 100 clients and 20 simulated neighbours. The warm-up has the first plans.
// Throughout, the agent asks its clients what they hear as fast as it ever does.
// The figures are a benchmark's: only the set-up can fail.
func TestBuiltAgent(t *testing.T) {
	const warmUp, window = 9, 10 // minutes
	lab.Run(t, func(s *lab.Site) {
		ap := s.AP(lab.Setup{Channel: 1, Config: []string{"wpa=0", "ieee80211w=0"}})
		radios := crowdedRing().radios
		radios[0].MAC = ap.BSSID
		clients := newCrowd(s, ap, radios[0])
		key := sitekey.Generate()
		boxes := startBoxes(s, radios[1:], key, s.Router.Addr.String())
		started := time.Now()
		ap.StartAgent("--mode=auto", "--join", boxes[0].address(), "--key-file", ap.WriteFile("/run/key", key.Reveal()))
		awaitPeers(s, boxes, len(boxes))
		clients.run(20*time.Second, 100*time.Millisecond) // Two turns, so that one follows the first sample.

		minute := 0
		runFor := func(minutes int) (u footprint) {
			for range minutes {
				before := usageOf(s, ap.Agent.PID())
				clients.run(time.Minute, 2*time.Second)
				minute++
				u = usageOf(s, ap.Agent.PID())
				s.Logf("minute %d: %v of processor time, %.1f MB resident, %.1f anonymous, %d beacon requests so far",
					minute, u.cpu-before.cpu, u.resident, u.anonymous, clients.reports.Load())
			}
			return u
		}
		before := runFor(warmUp)
		s.Logf("warming up: %.2f%% of a core", 100*before.cpu.Seconds()/time.Since(started).Seconds())
		began, lines := time.Now(), len(ap.Agent.Lines(""))
		after := runFor(window)
		var files int
		s.Must(ap.Do(func() (err error) {
			files, err = writtenSince("/var/lib", began)
			return err
		}))
		s.Logf("%.2f%% of a core; %.1f MB resident, %.1f anonymous, %.1f at the peak; %d files written, %d lines logged",
			100*(after.cpu-before.cpu).Seconds()/time.Since(began).Seconds(), after.resident, after.anonymous, after.peak,
			files, len(ap.Agent.Lines(""))-lines)
		r, busy := ap.Status().Radios[0], 0
		for _, c := range r.Clients {
			if c.Busy {
				busy++
			}
		}
		if len(r.Neighbours) != 20 || busy != 100 || clients.reports.Load() < 100 {
			s.Errorf("it has %d neighbours and %d busy clients of %d, and made %d beacon requests", len(r.Neighbours), busy, len(r.Clients), clients.reports.Load())
		}
	}, lab.ReleasedAgent())
}

// A footprint is what /proc says of a process.
type footprint struct {
	cpu time.Duration
	// The sizes are in MB of 10⁶ bytes. Peak is the largest resident size so far.
	resident, anonymous, peak float64
}

func usageOf(tb testing.TB, pid int) (u footprint) {
	tb.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	must(tb, err)
	for name, size := range map[string]*float64{"VmRSS:": &u.resident, "RssAnon:": &u.anonymous, "VmHWM:": &u.peak} {
		_, rest, _ := strings.Cut(string(status), name)
		_, err := fmt.Sscan(rest, size)
		must(tb, err)
		*size *= 1024 / 1e6
	}
	u.cpu, _ = cpuOf(tb, pid)
	return u
}
