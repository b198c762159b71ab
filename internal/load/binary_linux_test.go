//go:build lab

package load

import (
	"encoding/binary"
	"testing"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"airfair/internal/lab"
	"airfair/internal/sitekey"
	"airfair/nl80211"
	"airfair/wlan"
)

// TestBuiltAgent logs what the built apagent uses on a virtual radio, beside 20
// simulated neighbours, which hear it but which it cannot hear. Its 100 clients are
// idle entries in the tables of the kernel and hostapd. The figures are a
// benchmark's: only the set-up can fail.
func TestBuiltAgent(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		ap := s.AP(lab.Setup{Channel: 1, Config: []string{"wpa=0", "ieee80211w=0", "ap_max_inactivity=3600"}})
		radios := crowdedRing().radios
		radios[0].id = ap.BSSID
		for i := range radios[0].clients {
			_, err := ap.Request("NEW_STA " + radios[0].client(i).String())
			s.Must(err)
			s.Must(ap.Do(func() error { return addStation(radios[0].client(i), uint16(i+1)) }))
		}
		key := sitekey.Generate()
		boxes := startBoxes(s, radios[1:], key, s.Router.Addr.String(), 0)
		ap.StartAgent("--mode=auto", "--join", boxes[0].address(), "--key-file", ap.WriteFile("/run/key", key.Reveal()))
		awaitPeers(s, boxes, len(boxes))

		time.Sleep(3 * time.Minute)
		began, lines, before := time.Now(), len(ap.Agent.Lines("")), usageOf(s, ap.Agent.PID())
		time.Sleep(4 * time.Minute)
		after := usageOf(s, ap.Agent.PID())
		var files int
		s.Must(ap.Do(func() (err error) {
			files, err = writtenSince("/var/lib", began)
			return err
		}))
		s.Logf("%.2f%% of a core; %.1f MB resident, %.1f anonymous, %.1f at the peak; %d files written; logged: %v",
			100*(after.cpu-before.cpu).Seconds()/time.Since(began).Seconds(), after.resident, after.anonymous, after.peak, files, ap.Agent.Lines("")[lines:])
		if status := ap.Status(); len(status.Peers) != 20 || len(status.Radios[0].Clients) != 100 {
			s.Errorf("it has %d peers and %d clients", len(status.Peers), len(status.Radios[0].Clients))
		}
	})
}

// addStation enters an authorised client in the table of the only wireless interface.
func addStation(client wlan.MAC, aid uint16) error {
	var kernel nl80211.Client
	defer kernel.Close()
	interfaces, err := kernel.Interfaces()
	if err != nil {
		return err
	}
	conn, err := genetlink.Dial(nil)
	if err != nil {
		return err
	}
	defer conn.Close()
	family, err := conn.GetFamily(unix.NL80211_GENL_NAME)
	if err != nil {
		return err
	}
	flags := binary.NativeEndian.AppendUint32(nil, 1<<unix.NL80211_STA_FLAG_AUTHORIZED|1<<unix.NL80211_STA_FLAG_AUTHENTICATED|1<<unix.NL80211_STA_FLAG_ASSOCIATED)
	ae := netlink.NewAttributeEncoder()
	ae.Int32(unix.NL80211_ATTR_IFINDEX, int32(interfaces[0].Index))
	ae.Bytes(unix.NL80211_ATTR_MAC, client[:])
	ae.Uint16(unix.NL80211_ATTR_STA_AID, aid)
	ae.Uint16(unix.NL80211_ATTR_STA_LISTEN_INTERVAL, 10)
	ae.Bytes(unix.NL80211_ATTR_STA_SUPPORTED_RATES, []byte{2, 4, 11, 22, 12, 24, 48, 108}) // in 500 kb/s
	ae.Bytes(unix.NL80211_ATTR_STA_FLAGS2, append(flags, flags...))                        // a mask and its values
	data, err := ae.Encode()
	if err == nil {
		request := genetlink.Message{Header: genetlink.Header{Command: unix.NL80211_CMD_NEW_STATION, Version: family.Version}, Data: data}
		_, err = conn.Execute(request, family.ID, netlink.Request|netlink.Acknowledge)
	}
	return err
}
