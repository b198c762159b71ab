//go:build lab

package scenarios

import (
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"syscall"
	"testing"
	"time"

	"airfair/internal/operate/config"
	"airfair/internal/testbed/lab"
)

// oddSSID would clear a terminal, and add arguments to a command of hostapd's.
const oddSSID = "\x1b[2J\" nr=00 stat $(id)\xff"

func TestStrangersChangeNothing(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		setup := func(channel int) lab.Setup { return lab.Setup{Channel: channel, SSIDs: []string{oddSSID}} }
		a, b, stranger := s.AP(setup(1)), s.AP(setup(6)), s.AP(lab.Setup{Channel: 11, SSIDs: []string{"next door"}})
		aps, sta := []*lab.AP{a, b}, s.Station(a)
		startAgents(aps, auto, quick, "--log-level=debug")
		together, untouched := all(a.HasPeers(1), b.HasPeers(1)), still(aps...)
		s.Eventually(settleLimit, "the odd SSID has reached hostapd whole", func() error {
			return shows(request(s, a, "SHOW_NEIGHBOR"), fmt.Sprintf("%v ssid=%x nr=", b.BSSID, oddSSID))
		})

		stranger.StartAgent(auto, quick, "--key-file", stranger.WriteFile("/run/key", stranger.Run("apagent", "keygen")))
		sendToMesh(s, stranger.Node, a, []byte("hello"))
		sendToMesh(s, stranger.Node, a, packetFor(s, a))
		s.Eventually(recoveryLimit, "all three show", statusSays(a, "wrong key", "no key", "1 replayed", "refused traffic from "+stranger.Addr.String()))
		s.Must(all(together, stranger.HasPeers(0))())
		stranger.Agent.Stop()

		refusesAUser(s, a)
		keys := rotateKeys(s, aps)
		s.Must(all(together, untouched)())
		neverDisconnected(s, sta)

		a.Run("chmod", "644", lab.KeyFile)
		a.Agent.Signal(syscall.SIGHUP)
		s.Eventually(recoveryLimit, "a readable key is warned of", all(a.Agent.Prints("chmod 600"), statusSays(a, "chmod 600", `\x1b[2J`)))

		for _, ap := range aps {
			checked, _ := ap.Try("apagent", "check", "--key-file", lab.KeyFile)
			said := []string{checked, ap.Run("apagent", "status"), ap.Run("apagent", "status", "--json")}
			for _, line := range ap.Agent.Lines("") {
				said = append(said, line.Text)
			}
			for _, text := range said {
				for _, forbidden := range []string{"\x1b", "peer left", keys[0][20:40], keys[1][20:40]} {
					if strings.Contains(text, forbidden) {
						s.Errorf("%s has said %q in %q", ap.Name, forbidden, text)
					}
				}
			}
		}
	})
}

// packetFor returns a copy of the next packet that comes to an AP's mesh from its peer.
func packetFor(s *lab.Site, ap *lab.AP) []byte {
	s.Helper()
	var conn net.PacketConn
	s.Must(ap.Do(func() (err error) {
		conn, err = net.ListenPacket("ip4:udp", ap.Addr.String())
		return err
	}))
	defer conn.Close()
	s.Must(conn.SetDeadline(time.Now().Add(time.Minute)))
	const header = 8
	for buffer := make([]byte, 2000); ; {
		n, _, err := conn.ReadFrom(buffer)
		s.Must(err)
		if n > header && binary.BigEndian.Uint16(buffer) == config.DefaultPort && binary.BigEndian.Uint16(buffer[2:]) == config.DefaultPort {
			return buffer[header:n]
		}
	}
}

func sendToMesh(s *lab.Site, from *lab.Node, to *lab.AP, packet []byte) {
	s.Helper()
	s.Must(from.Do(func() error {
		conn, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(netip.AddrPortFrom(to.Addr, config.DefaultPort)))
		if err != nil {
			return err
		}
		defer conn.Close()
		_, err = conn.Write(packet)
		return err
	}))
}

// refusesAUser checks the control socket's permissions, and the check behind them.
func refusesAUser(s *lab.Site, ap *lab.AP) {
	s.Helper()
	const socket = "/run/airfair/apagent.sock"
	for _, want := range []string{"is root's", "only root may"} {
		out, err := ap.TryAsUser("apagent", "status", "--control-socket", socket)
		if out != "" || err == nil || !strings.Contains(err.Error(), want) {
			s.Errorf("a user got %q and %v, want %q", out, err, want)
		}
		ap.Run("chmod", "777", "/run/airfair", socket)
	}
}

// rotateKeys follows the manual, one AP at a time, and returns the old key and the new.
func rotateKeys(s *lab.Site, aps []*lab.AP) []string {
	s.Helper()
	old, next := aps[0].Run("cat", lab.KeyFile), aps[0].Run("apagent", "keygen")
	before := aps[0].Status().Mesh
	for _, keys := range [][]string{{old, next}, {next, old}, {next}} {
		aps[0].WriteFile(lab.KeyFile, keys...)
		for _, ap := range aps {
			ap.Agent.Signal(syscall.SIGHUP)
			time.Sleep(5 * time.Second) // Some probes pass between the steps.
		}
	}
	if after := aps[0].Status().Mesh; after.Rejected != before.Rejected || len(after.Keys) != 1 || after.Keys[0] == before.Keys[0] {
		s.Errorf("the mesh was %+v and is %+v", before, after)
	}
	return []string{old, next}
}
