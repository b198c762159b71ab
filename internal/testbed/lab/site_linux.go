package lab

import (
	"fmt"
	"net/netip"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"airfair/internal/testbed/lab/vm"
)

// User is an account without privileges, with a group of the same name.
const User = "network"

// userID is the number of User and of its group.
const userID = 101

// pollInterval is how often Eventually and Stays look.
const pollInterval = time.Second

// How late the kernel may end a sleep of the scenario, and of a program that it starts. Go's
// monitor thread would wake every 20 µs while the scenario works, and each wake-up is dear.
const ownSlack, usualSlack = 4 * time.Millisecond, 50 * time.Microsecond

// A Site is one wired LAN, 192.0.2.0/24, and the air around it. It is also the
// scenario's test, and its methods belong on the scenario's goroutine.
type Site struct {
	*testing.T
	// Router is the LAN's gateway, for pings and iperf3 servers.
	Router *Node

	start   time.Time
	country string
	air     air
	nodes   map[string]int // how many of each kind
	hosts   byte           // addresses given out
	keyed   bool           // whether KeyFile exists

	journalMu sync.Mutex
	journal   *os.File
	ended     bool // the test can no longer be failed
}

func newSite(t *testing.T) *Site {
	s := &Site{T: t, start: time.Now(), nodes: map[string]int{}}
	if _, _, errno := syscall.AllThreadsSyscall(unix.SYS_PRCTL, unix.PR_SET_TIMERSLACK, uintptr(ownSlack), 0); errno != 0 {
		t.Fatal("slacken the timers:", errno)
	}
	var err error
	s.journal, err = os.OpenFile(vm.LogDevice, os.O_WRONLY|unix.O_NOCTTY, 0)
	s.Must(err)
	t.Cleanup(func() {
		t.Logf("%v on the guest's clock", s.Now().Round(time.Second))
		s.journalMu.Lock()
		defer s.journalMu.Unlock()
		s.ended = true
	})

	s.Must(os.Mkdir(debugDir, 0o755))
	s.Must(unix.Mount("debugfs", debugDir, "debugfs", 0, ""))
	s.Must(os.WriteFile("/etc/passwd", []byte("root:x:0:0::/root:/bin/sh\nmessagebus:x:100:100::/:/bin/false\n"+User+":x:101:101::/:/bin/false\n"), 0o644))
	s.Must(os.WriteFile("/etc/group", []byte("root:x:0:\nmessagebus:x:100:\n"+User+":x:101:\nnetdev:x:102:\n"), 0o644))

	s.Router = s.newNode("router", unix.CLONE_NEWNS)
	s.Router.addBridge(lanBridge)
	s.SetCountry("US")
	return s
}

// SetCountry changes the regulatory domain from US. Call it before any radio exists.
func (s *Site) SetCountry(code string) {
	s.Helper()
	s.country = code
	s.Router.Run("iw", "reg", "set", code)
	s.await("the regulatory domain", func() error {
		if reg := s.Router.Run("iw", "reg", "get"); !strings.Contains(reg, "country "+code) {
			return fmt.Errorf("it is %s", reg)
		}
		return nil
	})
}

// Now returns the age of the site, which is the time in the journal.
func (s *Site) Now() time.Duration { return time.Since(s.start) }

// Must ends the scenario if err is not nil.
func (s *Site) Must(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

// A Condition returns nil if it holds, and otherwise says how things are.
type Condition func() error

// Eventually waits for a condition and logs how long that took.
func (s *Site) Eventually(limit time.Duration, what string, holds Condition) {
	s.Helper()
	took := s.poll(limit, pollInterval, what, holds)
	s.record("lab", "now "+what)
	s.Logf("%s: after %v", what, took.Round(time.Second))
}

// Stays checks a condition throughout a period.
func (s *Site) Stays(period time.Duration, what string, holds Condition) {
	s.Helper()
	for start := time.Now(); ; time.Sleep(pollInterval) {
		if err := holds(); err != nil {
			s.Fatalf("%s: no longer so after %v: %v", what, time.Since(start).Round(time.Second), err)
		}
		if time.Since(start) >= period {
			s.Logf("%s: so for %v", what, period)
			return
		}
	}
}

// await is Eventually for a step of setting up.
func (s *Site) await(what string, holds Condition) {
	s.Helper()
	s.poll(90*time.Second, 200*time.Millisecond, "waiting for "+what, holds)
}

func (s *Site) poll(limit, interval time.Duration, what string, holds Condition) time.Duration {
	s.Helper()
	for start := time.Now(); ; time.Sleep(interval) {
		err := holds()
		if err == nil {
			return time.Since(start)
		}
		// A failed scenario, say by a daemon's death, is not worth the wait.
		if took := time.Since(start); took >= limit || s.Failed() {
			s.Fatalf("%s: not so after %v: %v", what, took.Round(time.Second), err)
		}
	}
}

// record adds a line to the journal, which the host keeps.
func (s *Site) record(source, text string) {
	s.journalMu.Lock()
	defer s.journalMu.Unlock()
	fmt.Fprintf(s.journal, "%8.3f %s: %s\n", s.Now().Seconds(), source, text)
}

// fault fails the scenario from any goroutine.
func (s *Site) fault(err error) {
	s.record("lab", err.Error())
	s.journalMu.Lock()
	defer s.journalMu.Unlock()
	if !s.ended {
		s.Error(err)
	}
}

func (s *Site) nextAddr() netip.Addr {
	s.hosts++
	return netip.AddrFrom4([4]byte{192, 0, 2, s.hosts})
}
