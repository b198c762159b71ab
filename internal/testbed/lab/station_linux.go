package lab

import (
	"fmt"
	"path"
	"regexp"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"airfair/wlan"
)

const (
	supplicantDir = "/run/wpa_supplicant"
	// scanList keeps a scan under a second: 1, 6, 11, 36 to 48 and 149 to 161.
	scanList = "2412 2437 2462 5180 5200 5220 5240 5745 5765 5785 5805"
)

// A Station is a client with wpa_supplicant.
type Station struct {
	*Node
	phy
	Interface  string
	MAC        wlan.MAC
	Supplicant *Process
}

// A StationSetup describes a client that is not the usual one.
type StationSetup struct {
	// Config holds global lines of wpa_supplicant.conf: "disable_btm=1".
	Config []string
	// DBus puts wpa_supplicant on a system bus of the node's own, as well as
	// on its control socket.
	DBus bool
	// WDS makes it send frames with four addresses, as a wireless bridge does.
	// Its AP needs "wds_sta=1". With protected management frames it answers no
	// request of its AP, so it does without them unless WPA3 demands them.
	WDS bool
}

// Station adds a client and waits until it has joined the given BSS. From then
// on it is free to roam within the SSID.
func (s *Site) Station(network Network) *Station {
	s.Helper()
	return s.StationWith(network, StationSetup{})
}

// StationWith is Station with a setup.
func (s *Site) StationWith(network Network, setup StationSetup) *Station {
	s.Helper()
	n := s.newNode("sta", unix.CLONE_NEWNS|unix.CLONE_NEWNET)
	if network.bss().bridge == vlanBridge {
		n.Addr, n.gateway = onVLAN(n.Addr), onVLAN(n.gateway)
	}
	radio := n.newPhy()
	sta := n.newStation(radio, "wlan0", radio.id.MAC(0), network, setup)
	s.Must(n.Do(func() error { return setLink(sta.Interface, n.addAddr) }))
	return sta
}

func (n *Node) newStation(radio phy, name string, mac wlan.MAC, network Network, setup StationSetup) *Station {
	s, bss := n.site, network.bss()
	s.Helper()
	radio.addInterface(name, mac)
	security := bss.radio.security.supplicantConfig()
	if setup.WDS {
		n.Run("iw", "dev", name, "set", "4addr", "on")
		if bss.radio.security == WPA2 {
			security += "\nieee80211w=0"
		}
	}
	channel := bss.radio.Spectrum()
	frequencies := scanList
	if own := fmt.Sprint(int(channel.Primary())); !strings.Contains(scanList, own) {
		frequencies += " " + own
	}
	config := []string{"ctrl_interface=" + supplicantDir, "p2p_disabled=1", "sae_pwe=1", "freq_list=" + frequencies}
	config = append(config, setup.Config...)
	config = append(config, "network={", fmt.Sprintf("ssid=%x", bss.SSID), "bssid="+bss.BSSID.String(), security, "}")

	command := []string{"wpa_supplicant", "-i", name, "-c", n.WriteFile("/run/wpa_supplicant-"+name+".conf", config...)}
	if setup.DBus {
		n.startBus()
		command = append(command, "-u")
	}
	sta := &Station{Node: n, phy: radio, Interface: name, MAC: mac, Supplicant: n.Start(command...)}
	s.await(n.Name+" to join "+bss.radio.String(), sta.Supplicant.Prints(connected))
	_, err := sta.Request("BSSID 0 " + wlan.MAC{}.String())
	s.Must(err)
	return sta
}

// Request sends a command to wpa_supplicant and returns its reply, unless that is a refusal.
func (sta *Station) Request(command string) (string, error) {
	return sta.request(path.Join(supplicantDir, sta.Interface), command)
}

// BSSID returns the BSS that the station is connected to, or zero.
func (sta *Station) BSSID() wlan.MAC {
	reply, _ := sta.Request("STATUS") // no reply has no state
	status := fields(reply)
	if status["wpa_state"] != "COMPLETED" {
		return wlan.MAC{}
	}
	bssid, err := wlan.ParseMAC(status["bssid"])
	sta.site.Must(err)
	return bssid
}

// On is the condition that the station is connected to the given BSS.
func (sta *Station) On(network Network) Condition {
	return func() error {
		if got, want := sta.BSSID(), network.bss().BSSID; got != want {
			return fmt.Errorf("%s is on %v, not %v", sta.Name, got, want)
		}
		return nil
	}
}

// Spectrum returns the channel that the station's kernel reports, with its width.
func (sta *Station) Spectrum() wlan.Channel {
	sta.site.Helper()
	return sta.spectrum(sta.Interface)
}

// Signal returns the strength of the last frame from the station's AP.
func (sta *Station) Signal() wlan.DBm {
	sta.site.Helper()
	reply, err := sta.Request("SIGNAL_POLL")
	sta.site.Must(err)
	signal, err := strconv.Atoi(fields(reply)["RSSI"])
	sta.site.Must(err)
	return wlan.DBm(signal)
}

// Scan returns what iw prints of a fresh scan of one channel. The kernel refuses a scan
// during another, which an AP's beacon request can start at any moment, so it waits.
func (sta *Station) Scan(f wlan.MHz) (out string) {
	sta.site.Helper()
	sta.site.await(sta.Name+" to scan", func() (err error) {
		out, err = sta.Try("iw", "dev", sta.Interface, "scan", "-u", "flush", "freq", fmt.Sprint(int(f)))
		return err
	})
	return out
}

var reportedNeighbour = regexp.MustCompile(`bssid=(\S+)`)

// NeighbourReport asks the station's AP for its 802.11k neighbour report, and
// returns the entries in the order in which they came over the air.
func (sta *Station) NeighbourReport() ([]wlan.MAC, error) {
	const entry = "RRM-NEIGHBOR-REP-RECEIVED" //nolint:misspell // wpa_supplicant's spelling
	before := len(sta.Supplicant.Lines(entry))
	if _, err := sta.Request("NEIGHBOR_REP_REQUEST"); err != nil {
		return nil, err
	}
	// Nothing marks the last entry, and wpa_supplicant gives up after a second.
	time.Sleep(1500 * time.Millisecond)
	var all []wlan.MAC
	for _, line := range sta.Supplicant.Lines(entry)[before:] {
		bssid, err := wlan.ParseMAC(reportedNeighbour.FindStringSubmatch(line.Text)[1])
		if err != nil {
			return nil, err
		}
		all = append(all, bssid)
	}
	return all, nil
}

const connected = "CTRL-EVENT-CONNECTED"

// Disconnects returns how often the station has lost its connection. A roam is not a loss.
func (sta *Station) Disconnects() int { return len(sta.Supplicant.Lines("CTRL-EVENT-DISCONNECTED")) }

// Moves returns how often the station has connected since the first time.
func (sta *Station) Moves() int { return len(sta.Supplicant.Lines(connected)) - 1 }
