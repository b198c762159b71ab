//go:build lab

package bench

import (
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/status"
	"airfair/internal/testbed/lab"
)

// TestBuiltAgent logs what the released apagent uses on a virtual radio, with a
// crowd of 100 clients and 20 simulated neighbours. The warm-up has the first plans.
// Throughout, the agent asks its clients what they hear as fast as it ever does.
// Before the crowd, passers-by fill the history, and in the end an operator has the page open.
// The figures are a benchmark's: only the set-up can fail.
func TestBuiltAgent(t *testing.T) {
	const warmUp, window, watched = 9, 5, 2 // minutes
	// The history has room for 256 clients, and a client takes its whole day's room at once.
	const remembered = 256
	lab.Run(t, func(s *lab.Site) {
		ap := s.AP(lab.Setup{Channel: 1, Config: []string{"wpa=0", "ieee80211w=0"}})
		radios := crowdedRing().radios
		radios[0].MAC = ap.BSSID
		clients := newCrowd(s, ap, radios[0])
		key := sitekey.Generate()
		boxes := startBoxes(s, radios[1:], key, s.Router.Addr.String())
		ap.StartAgent("--mode=auto", "--http", pageAddress, "--join", boxes[0].address(), "--key-file", ap.WriteFile("/run/key", key.Reveal()))
		awaitPeers(s, boxes, len(boxes))
		for range 2 {
			clients.passBy((remembered-100)/2+2, 75*time.Second) // The history is read once a minute.
		}
		started, before := time.Now(), usageOf(s, ap.Agent.PID())
		clients.gather()
		clients.run(20*time.Second, 100*time.Millisecond) // Two turns, so that one follows the first sample.

		minute := 0
		runFor := func(minutes int, pass func()) (u footprint) {
			for range minutes {
				before := usageOf(s, ap.Agent.PID())
				pass()
				minute++
				u = usageOf(s, ap.Agent.PID())
				s.Logf("minute %d: %v of processor time, %.1f MB resident, %.1f anonymous, %.1f at the peak, %d beacon requests so far",
					minute, u.cpu-before.cpu, u.resident, u.anonymous, u.peak, clients.reports.Load())
			}
			return u
		}
		unwatched := func() { clients.run(time.Minute, 2*time.Second) }
		after := runFor(warmUp, unwatched)
		s.Logf("warming up: %.2f%% of a core", 100*(after.cpu-before.cpu).Seconds()/time.Since(started).Seconds())
		began, lines := time.Now(), len(ap.Agent.Lines(""))
		before, after = after, runFor(window, unwatched)
		var files int
		s.Must(ap.Do(func() (err error) {
			files, err = writtenSince("/var/lib", began)
			return err
		}))
		s.Logf("%.2f%% of a core; %.1f MB resident, %.1f anonymous, %.1f at the peak; %d files written, %d lines logged",
			100*(after.cpu-before.cpu).Seconds()/time.Since(began).Seconds(), after.resident, after.anonymous, after.peak,
			files, len(ap.Agent.Lines(""))-lines)

		ap.WriteFile("/tmp/dhcp.leases", clients.leases()...)
		began, before = time.Now(), after
		var names status.Site
		after = runFor(watched, func() {
			for range 2 { // as the page does
				s.Must(json.Unmarshal([]byte(fetch(ap, "names.json")), &names))
				fetch(ap, "history.json?of="+radios[0].client(0).String())
				for range 6 {
					next := time.After(5 * time.Second)
					fetch(ap, "site.json")
					clients.run(4*time.Second, 1500*time.Millisecond)
					<-next
				}
			}
		})
		s.Logf("with the page open: %.2f%% of a core; %.1f MB resident, %.1f anonymous, %.1f at the peak",
			100*(after.cpu-before.cpu).Seconds()/time.Since(began).Seconds(), after.resident, after.anonymous, after.peak)
		if own := names.Boxes[0]; len(names.Boxes) != 21 || len(own.Hosts) < remembered || len(own.Departed) != remembered-100 {
			s.Errorf("%d APs have answered, and it knows %d hosts and %d clients that have left", len(names.Boxes), len(own.Hosts), len(own.Departed))
		}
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

const pageAddress = "127.0.0.1:8080"

func fetch(ap *lab.AP, path string) string {
	return ap.Run("wget", "-qO-", "http://"+pageAddress+"/"+path)
}

// A footprint is what /proc says of a process.
type footprint struct {
	cpu time.Duration
	// The sizes are in MB of 10⁶ bytes. Peak is the largest resident size so far.
	resident, anonymous, peak float64
}

func usageOf(tb testing.TB, pid int) (u footprint) {
	tb.Helper()
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	must(tb, err)
	for name, size := range map[string]*float64{"VmRSS:": &u.resident, "RssAnon:": &u.anonymous, "VmHWM:": &u.peak} {
		_, rest, _ := strings.Cut(string(text), name)
		_, err := fmt.Sscan(rest, size)
		must(tb, err)
		*size *= 1024 / 1e6
	}
	u.cpu, _ = cpuOf(tb, pid)
	return u
}
