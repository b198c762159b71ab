//go:build lab

package scenarios

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"airfair/internal/operate/health"
	"airfair/internal/testbed/lab"
)

// recoveryLimit is how long agents have to recover, once a fault's cause has ended.
const recoveryLimit = time.Minute

// statusSays is the condition that an agent's status, as people read it, has all the texts.
func statusSays(ap *lab.AP, texts ...string) lab.Condition {
	return func() error {
		out, err := ap.Try("apagent", "status")
		return errors.Join(err, shows(out, texts...))
	}
}

// inCharge is the condition that an agent sees its radio and its one client as
// they are, and reports no failure.
func inCharge(ap *lab.AP, sta *lab.Station) lab.Condition {
	return func() error {
		if err := sta.On(ap)(); err != nil {
			return err
		}
		status, err := ap.TryStatus()
		failure := slices.ContainsFunc(status.Faults, func(f health.Finding) bool { return f.Level == health.Failure })
		if err != nil || failure || len(status.Radios) != 1 {
			return errors.Join(err, fmt.Errorf("%s has %d radios and the faults %v", ap.Name, len(status.Radios), status.Faults))
		}
		if r := status.Radios[0]; !r.Up || r.Channel != ap.Channel() || len(r.Clients) != 1 {
			return fmt.Errorf("%s reports up=%v on channel %d with %d clients", ap.Name, r.Up, r.Channel, len(r.Clients))
		}
		return nil
	}
}

func neverDisconnected(s *lab.Site, stations ...*lab.Station) {
	s.Helper()
	for _, sta := range stations {
		if n := sta.Disconnects(); n > 0 {
			s.Errorf("%s has disconnected %d times", sta.Name, n)
		}
	}
}

// One agent lives through all that can happen to hostapd and its interface.
func TestFaultsOfHostapd(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		ap := s.AP(lab.Setup{Channel: 1, Config: oneRate})
		sta := s.Station(ap)
		recovers := func(from string) {
			s.Helper()
			s.Eventually(recoveryLimit, "recovered from "+from, func() error {
				if err := inCharge(ap, sta)(); err != nil {
					return err
				}
				return shows(sta.Scan(2412), "OUI 02:61:66")
			})
		}

		ap.Hostapd.Stop()
		ap.StartAgent(auto, quick)
		s.Eventually(recoveryLimit, "it misses hostapd", statusSays(ap, "start hostapd"))
		ap.Hostapd.Restart()
		recovers("an absent hostapd")

		ap.Hostapd.Kill()
		s.Eventually(recoveryLimit, "it shows the crash", statusSays(ap, "wlan0: down", "hostapd has stopped"))
		ap.Hostapd.Restart()
		recovers("a crash of hostapd")

		ap.Run("iw", "dev", ap.Interface, "del")
		s.Eventually(recoveryLimit, "it shows the loss", statusSays(ap, "wlan0: down"))
		ap.Hostapd.Kill()
		ap.AddInterface()
		ap.Hostapd.Restart()
		recovers("a new interface")

		// These are the account and the capabilities of OpenWrt's jail.
		ap.Hostapd.Stop()
		ap.Run("sh", "-c", "mkdir -p /run/hostapd && chown "+lab.User+":"+lab.User+" /run/hostapd /run/hostapd-wlan0.conf")
		ap.Hostapd.RestartAsUser(unix.CAP_NET_ADMIN, unix.CAP_NET_RAW, unix.CAP_NET_BIND_SERVICE)
		recovers("an immediate restart, without privileges")
		s.Must(shows(ap.Run("stat", "-c", "%U", "/run/hostapd/wlan0"), lab.User))

		disconnects := sta.Disconnects()
		sta.Transfer(lab.Flow{Rate: full})
		quietClient(s, s.AP(lab.Setup{Channel: 1, SSIDs: []string{"next door"}}))
		s.Eventually(settleLimit, "it still acts", leaves(ap.Radio, 1))
		s.Eventually(recoveryLimit, "the client has followed", inCharge(ap, sta))
		if sta.Disconnects() != disconnects {
			s.Error("the switch cost the client its connection")
		}
	})
}

// The AP starts on a channel that needs a radar check, with a state directory
// that is first full and then read-only.
func TestFaultsOfRadarAndStorage(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		const dir = "/var/lib/airfair"
		// hostapd picks its refuge at random, and this keeps it among those without a check.
		ap := s.AP(lab.Setup{Channel: 52, Config: []string{"chanlist=36 52"}})
		// The neighbour comes first: had its client joined after the radar, the kernel would reopen the channel.
		neighbour := s.AP(lab.Setup{Channel: 36, SSIDs: []string{"next door"}})
		sta := s.Station(ap)
		quietClient(s, neighbour)
		startWith := func(cause, text string) {
			ap.Run("sh", "-c", cause)
			ap.StartAgent(auto, quick, "--channels=36,52")
			s.Eventually(recoveryLimit, "it runs with "+text, all(inCharge(ap, sta), statusSays(ap, "undo record", text)))
		}
		recovers := func(cure string) {
			ap.Run("sh", "-c", cure)
			s.Eventually(recoveryLimit, "the record is written", ap.Agent.Prints(`msg=recovered interface=wlan0 what="undo record"`))
			s.Must(shows(ap.Run("ls", dir), "undo-"))
		}
		startWith("mkdir "+dir+" && mount -t tmpfs -o size=4k tmpfs "+dir+" && head -c 4096 /dev/zero >"+dir+"/ballast", "no space left")

		// This cannot wait. The nodes share a kernel, which voids the radar check when
		// a station learns the country, and stops the AP a minute later.
		ap.Radar()
		s.Eventually(recoveryLimit, "it has followed hostapd", all(onChannels([]*lab.AP{ap}, 36), inCharge(ap, sta), ap.Agent.Prints("radar")))

		// Now the closed channel is the only one that is free.
		stays := still(ap)
		sta.Ping()
		recovers("rm " + dir + "/ballast")
		s.Stays(15*time.Second, "it keeps off the closed channel", stays)
		s.Must(statusSays(ap, "(foreign)", "no other channel is allowed")())

		ap.Agent.Stop()
		startWith("mount -o remount,ro "+dir, "read-only file system")
		recovers("mount -o remount,rw " + dir)
		s.Must(stays())
		neverDisconnected(s, sta)
	})
}

// Two APs meet late, lose a lock's holder, lose each other, and change address.
// After each they are put on one channel, which they can leave only under the lock.
func TestFaultsOfTheLockAndTheWire(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		// Slow beacons draw a's switch out for two seconds. Most scans miss them, so b's
		// are not slow: neighbours need one of the two to hear the other.
		a, b := s.AP(lab.Setup{Channel: 1, Slow: true, Config: []string{"beacon_int=400"}}), s.AP(lab.Setup{Channel: 1, Slow: true})
		aps, stations := []*lab.AP{a, b}, []*lab.Station{s.Station(a), s.Station(b)}
		for _, sta := range stations {
			sta.Transfer(lab.Flow{Rate: full / 2})
		}
		together := all(a.HasPeers(1), b.HasPeers(1))
		collide := func() time.Duration {
			free := slices.DeleteFunc([]int{1, 6, 11}, func(c int) bool { return c == a.Channel() || c == b.Channel() })
			return moveByHand(s, free[0], aps...)
		}
		separate := func(after string, since time.Duration) {
			s.Helper()
			s.Eventually(recoveryLimit, "apart after "+after, func() error {
				if a.Channel() == b.Channel() {
					return errors.New("they share a channel")
				}
				return all(together, inCharge(a, stations[0]), inCharge(b, stations[1]))()
			})
			s.Stays(5*time.Second, "nobody moves", still(aps...))
			oneAtATime(s, since, aps...)
		}
		// No client is asked to move, so each stays with its AP.
		settings := func(mode string) string {
			return b.WriteFile("/run/apagent.toml", `mode = "`+mode+`"`, `excluded_ssids = ["lab"]`)
		}

		// b only grants at first, so a is the holder.
		b.Unplug()
		b.Run("ip", "addr", "flush", "dev", "br-lan")
		b.StartAgent(quick, "--config", settings("observe"))
		s.Eventually(recoveryLimit, "it waits for the network", statusSays(b, "waiting for the network"))
		b.Run("ip", "addr", "add", b.Addr.String()+"/24", "dev", "br-lan")
		b.Plug()
		a.StartAgent(auto, quick, "--config", a.WriteFile("/run/apagent.toml", `excluded_ssids = ["lab"]`))
		s.Eventually(recoveryLimit, "they have met", together)

		s.Eventually(settleLimit, "a switch has begun", a.Hostapd.Prints("STARTED-CHANNEL-SWITCH"))
		a.Agent.Kill()
		if a.Switches()[0].End != 0 {
			s.Fatal("the switch was over before the kill")
		}
		a.Agent.Restart()
		settings("auto")
		b.Agent.Signal(syscall.SIGHUP)
		s.Eventually(5*time.Second, "hostapd has finished the switch", a.Hostapd.Prints("AP-CSA-FINISHED"))
		separate("the holder's death", collide())

		b.Unplug()
		s.Eventually(recoveryLimit, "they miss each other", all(a.Agent.Prints("peer left"), b.Agent.Prints("peer left"), a.HasPeers(0), b.HasPeers(0)))
		since := collide()
		s.Stays(3*time.Minute, "nobody moves without the lock", still(aps...))
		b.Plug()
		separate("the cut", since)

		const address = "192.0.2.200"
		b.Run("sh", "-c", "ip addr flush dev br-lan && ip addr add "+address+"/24 dev br-lan")
		separate("the new address", collide())
		if peer := a.Status().Peers[0]; !strings.HasPrefix(peer.Address, address+":") {
			s.Errorf("the peer is at %s", peer.Address)
		}
		neverDisconnected(s, stations...)
	})
}
