package lab

import (
	"fmt"
	"os"
	"path"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"airfair/wlan"
)

// An AP is a box on the LAN with one hostapd for all its radios, as on OpenWrt.
// It stands for its first radio, and that for its first BSS.
type AP struct {
	*Node
	*Radio
	Radios []*Radio
	// Agent is nil before StartAgent.
	Agent *Process
}

// A Radio is one radio of an AP.
type Radio struct {
	phy
	*BSS
	BSSs    []*BSS
	Hostapd *Process
	// Uplink is nil unless the Setup had one. It has no address of its own.
	Uplink *Station

	security Security
	scans    atomic.Int64
}

// A BSS is one SSID on one radio.
type BSS struct {
	Interface string
	SSID      string
	BSSID     wlan.MAC

	radio  *Radio
	bridge string
}

// A Network is something to join: a *BSS, or the first of a *Radio or an *AP.
type Network interface{ bss() *BSS }

func (b *BSS) bss() *BSS { return b }

// AP adds an access point with a radio for each Setup, and waits until they
// serve. Without StartAgent it is a foreign network.
func (s *Site) AP(setups ...Setup) *AP {
	s.Helper()
	ap := &AP{Node: s.wiredNode("ap")}
	command := []string{"hostapd"}
	for i, setup := range setups {
		r, config := ap.newRadio(fmt.Sprint("wlan", i), setup)
		ap.Radios, command = append(ap.Radios, r), append(command, config)
	}
	hostapd := ap.Start(command...)
	for i, r := range ap.Radios {
		r.Hostapd = hostapd
		s.await(r.String(), hostapd.Prints(r.Interface+": AP-ENABLED"))
		r.watchScans()
		if setups[i].Slow {
			r.slowDown()
		}
	}
	ap.Radio = ap.Radios[0]
	return ap
}

// newRadio returns a radio that is ready for hostapd, and the name of its file.
func (n *Node) newRadio(name string, setup Setup) (*Radio, string) {
	s := n.site
	s.Helper()
	channel, err := setup.channel()
	s.Must(err)
	r := &Radio{phy: n.newPhy(), security: setup.Security}
	if channel.Band == wlan.Band6GHz {
		r.security = max(r.security, WPA3)
	}
	if setup.SSIDs == nil {
		setup.SSIDs = []string{SSID}
	}
	for i, ssid := range setup.SSIDs {
		bss := &BSS{Interface: fmt.Sprint(name, "-", i), SSID: ssid, BSSID: r.id.MAC(i), radio: r, bridge: lanBridge}
		if ssid == setup.Tagged {
			bss.bridge = vlanBridge
			n.joinVLAN()
		}
		r.BSSs = append(r.BSSs, bss)
	}
	r.BSS = r.BSSs[0]
	r.Interface = name

	if setup.Uplink != nil {
		r.Uplink = n.newStation(r.phy, name+"-up", r.id.MAC(len(r.BSSs)), setup.Uplink, StationSetup{WDS: true})
		n.Unplug()
		s.Must(n.Do(func() error { return joinBridge(r.Uplink.Interface) }))
	}
	r.AddInterface()
	return r, n.WriteFile("/run/hostapd-"+name+".conf", r.hostapdConfig(channel, setup.Config)...)
}

func (r *Radio) slowDown() {
	r.node.site.Helper()
	for _, bss := range r.BSSs {
		// An empty list turns a mode's rates off.
		r.node.Run("iw", "dev", bss.Interface, "set", "bitrates", "legacy-2.4", "1", "ht-mcs-2.4", "legacy-5", "6", "ht-mcs-5", "vht-mcs-5")
	}
}

// String returns the radio's name in messages: "ap1/wlan0".
func (r *Radio) String() string { return r.node.Name + "/" + r.Interface }

// AddInterface creates the radio's first interface again, after a scenario has removed it.
func (r *Radio) AddInterface() {
	r.node.site.Helper()
	r.addInterface(r.Interface, r.BSSID)
}

// Request sends a command to hostapd and returns its reply, unless that is a refusal.
func (b *BSS) Request(command string) (string, error) {
	return b.radio.node.request(path.Join(hostapdDir, b.Interface), command)
}

// Channel returns the primary channel that hostapd reports, or 0 if it does not serve.
func (r *Radio) Channel() int {
	reply, _ := r.Request("STATUS") // no reply has no state
	status := fields(reply)
	if status["state"] != "ENABLED" {
		return 0
	}
	channel, _ := strconv.Atoi(status["channel"])
	return channel
}

var iwChannel = regexp.MustCompile(`\((\d+) MHz\), width: (\d+) MHz.*, center1: (\d+) MHz`)

// Spectrum returns the channel that the kernel reports, with its width.
func (r *Radio) Spectrum() wlan.Channel {
	r.node.site.Helper()
	return r.node.spectrum(r.Interface)
}

func (n *Node) spectrum(name string) wlan.Channel {
	n.site.Helper()
	info := n.Run("iw", "dev", name, "info")
	match := iwChannel.FindStringSubmatch(info)
	if match == nil {
		n.site.Fatalf("%s is on no channel:\n%s", n.Name, info)
	}
	channel, err := wlan.ChannelAt(megahertz(match[1]), megahertz(match[2]), megahertz(match[3]))
	n.site.Must(err)
	return channel
}

// megahertz reads digits that a pattern has matched.
func megahertz(digits string) wlan.MHz {
	n, _ := strconv.Atoi(digits)
	return wlan.MHz(n)
}

// A Switch is a change of channel, by hostapd's own events and the site's clock.
type Switch struct {
	// Start is the first announcement. End is 0 while the switch is under way.
	Start, End time.Duration
	To         wlan.MHz
}

// String returns "to 2437 MHz at 24.82-25.24 s".
func (s Switch) String() string {
	return fmt.Sprintf("to %d MHz at %.2f-%.2f s", int(s.To), s.Start.Seconds(), s.End.Seconds())
}

// Overlaps reports whether both switches were under way at some moment.
func (s Switch) Overlaps(o Switch) bool {
	return (o.End == 0 || s.Start <= o.End) && (s.End == 0 || o.Start <= s.End)
}

var switchEvent = regexp.MustCompile(`(CTRL-EVENT-STARTED-CHANNEL-SWITCH|AP-CSA-FINISHED) freq=(\d+)`)

// Switches returns the radio's channel switches so far, oldest first.
func (r *Radio) Switches() []Switch {
	var all []Switch
	for _, line := range r.Hostapd.Lines(r.Interface + ": ") {
		match := switchEvent.FindStringSubmatch(line.Text)
		if match == nil {
			continue
		}
		started := strings.Contains(match[1], "STARTED")
		if started || len(all) == 0 || all[len(all)-1].End != 0 {
			all = append(all, Switch{Start: line.At, To: megahertz(match[2])})
		}
		if !started {
			all[len(all)-1].End = line.At
		}
	}
	return all
}

// Radar makes the radio detect radar on its channel.
func (r *Radio) Radar() {
	s := r.node.site
	s.Helper()
	s.record("lab", "radar at "+r.String())
	s.Must(os.WriteFile(path.Join(debugDir, "ieee80211", r.id.Phy(), "hwsim/dfs_simulate_radar"), []byte("1"), 0))
}
