//go:build lab

package scenarios

import (
	"strings"
	"testing"
	"time"

	"airfair/internal/testbed/lab"
)

const oldRelease, newRelease = "1.0.0", "1.0.1"

// TestLongPackagesUnderSystemd follows docs/debian.md and docs/laptop.md, from
// installation to removal.
func TestLongPackagesUnderSystemd(t *testing.T) {
	lab.Long(t)
	lab.Run(t, func(s *lab.Site) {
		quietClient(s, s.AP(lab.Setup{Channel: 1, SSIDs: []string{"next door"}}))
		ap := s.AP(lab.Setup{Channel: 1, Config: oneRate})
		box := ap.Boot()

		// hostapd moves in with systemd, and its file to where only /proc tells of it.
		ap.Hostapd.Stop()
		box.Run("mkdir /srv && mv /run/hostapd-wlan0.conf /srv/ap.conf && systemd-run --unit ap /usr/sbin/hostapd /srv/ap.conf")
		s.Eventually(time.Minute, "hostapd serves", onChannels([]*lab.AP{ap}, 1))
		sta := s.StationWith(ap, lab.StationSetup{DBus: true})
		user := client{sta, sta.Ping()}
		laptop := sta.Boot()

		stop := sta.Transfer(lab.Flow{Rate: full})
		install(s, box, "apagent", oldRelease)
		box.Run(`echo 'channel_interval = "5s"' >>/etc/airfair/apagent.toml && systemctl reload apagent`)
		s.Stays(90*time.Second, "it only observes", onChannels([]*lab.AP{ap}, 1))
		s.Log(box.Run("apagent status"))

		box.Run(turnOn("apagent"))
		s.Eventually(settleLimit, "it has moved the channel", leaves(ap.Radio, 1))
		stop()
		time.Sleep(10 * time.Second)
		s.Must(box.Prints("systemctl show apagent", "NRestarts=0\n")())
		unharmed(s, user)
		user.ping.Stop()
		if !strings.Contains(scan(s, sta, ap), "OUI 02:61:66") {
			s.Error("the beacons have no summary, which needs hostapd's file")
		}

		install(s, laptop, "staagent", newRelease)
		s.Eventually(time.Minute, "staagent has the socket", laptop.Prints("staagent status --json", `"supplicant": "socket"`))
		laptop.Run(`echo 'supplicant = "dbus"' >>/etc/airfair/staagent.toml && ` + turnOn("staagent"))
		s.Eventually(time.Minute, "staagent has D-Bus", laptop.Prints("staagent status --json", `"supplicant": "dbus"`))

		box.Run("systemctl kill --signal STOP apagent")
		time.Sleep(75 * time.Second)
		s.Must(box.Prints("journalctl", "apagent.service: Watchdog timeout")())
		s.Eventually(time.Minute, "the hung agent was replaced", box.Prints("apagent status", "wlan0"))
		s.Must(laptop.Prints("systemctl show staagent", "NRestarts=0\n")())

		upgradeAndRemove(s, box)
		s.Must(laptop.Prints("staagent status", sta.Interface)())
	}, lab.Debian(), lab.Debs(oldRelease, newRelease))
}

func turnOn(program string) string {
	return `sed -i 's/^mode = .*/mode = "auto"/' /etc/airfair/` + program + ".toml && systemctl reload " + program
}

// install installs a deb, and checks that its agent then runs in the sandbox.
func install(s *lab.Site, sys *lab.System, program, version string) {
	s.Helper()
	sys.Run("dpkg -i " + lab.DebDir + "/airfair-" + program + "_" + version + "_amd64.deb")
	sys.Run("systemctl is-active " + program + " && systemctl is-enabled " + program)
	s.Must(sys.Prints(program+" status --json", `"version": "`+version+`"`)())

	pid := sys.Run("systemctl show --value --property MainPID " + program)
	status := "cat /proc/" + pid + "/status"
	s.Must(all(
		sys.Prints(status, "CapEff:\t0000000000001000"), // CAP_NET_ADMIN alone
		sys.Prints(status, "NoNewPrivs:\t1"),
		sys.Prints(status, "Seccomp:\t2"),
		sys.Prints("touch /proc/"+pid+"/root/etc/probe 2>&1", "Read-only file system"),
	)())
}

func upgradeAndRemove(s *lab.Site, box *lab.System) {
	s.Helper()
	const operators = "sha256sum /etc/airfair/key /etc/airfair/apagent.toml && stat -c %a /etc/airfair/key"
	before := box.Run(operators)
	if !strings.HasSuffix(before, "\n600") {
		s.Errorf("others can read the key:\n%s", before)
	}
	kept := box.Prints(operators, before)

	install(s, box, "apagent", newRelease)
	s.Must(kept())
	box.Run("dpkg --remove airfair-apagent && ! pidof apagent && ! test -e /usr/bin/apagent")
	s.Must(kept())
	install(s, box, "apagent", newRelease)
	s.Must(kept())
	box.Run("dpkg --purge airfair-apagent && ! test -e /etc/airfair/key && ! test -L /etc/systemd/system/multi-user.target.wants/apagent.service")
}
