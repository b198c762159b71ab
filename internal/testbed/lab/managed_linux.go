package lab

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// joinLimit allows for a few scans of every channel, which take 35 s each.
const joinLimit = 3 * time.Minute

// NetworkManager equips a guest for [Site.UnderNetworkManager].
func NetworkManager() Option { return Packages("network-manager") }

// IWD equips a guest for [Site.UnderIWD]. iwd leaves its cryptography to the kernel.
func IWD() []Option {
	return []Option{Packages("iwd"), Modules("algif_hash", "algif_skcipher", "ecb", "cbc", "des_generic", "md4", "sha512_generic")}
}

// unconfigured adds a station with a system bus, and nothing that joins a network.
func (s *Site) unconfigured() *Station {
	s.Helper()
	n := s.newNode("sta", unix.CLONE_NEWNS|unix.CLONE_NEWNET)
	radio := n.newPhy()
	sta := &Station{Node: n, phy: radio, Interface: "wlan0", MAC: radio.id.MAC(0)}
	radio.addInterface(sta.Interface, sta.MAC)
	n.startBus()
	return sta
}

func (n *Node) startBus() {
	n.site.Helper()
	n.Run("sh", "-c", "mkdir -p /run/dbus /var/lib/dbus && dbus-uuidgen --ensure")
	n.site.await("the system bus", n.Start("dbus-daemon", "--system", "--nofork", "--nosyslog", "--print-address").Prints("unix:"))
}

// UnderNetworkManager adds a client whose wpa_supplicant NetworkManager configures, with
// its defaults. Once place has set its signals, it joins the loudest AP of [SSID].
func (s *Site) UnderNetworkManager(place func(*Station)) *Station {
	s.Helper()
	sta := s.unconfigured()
	place(sta)
	sta.Supplicant = sta.Start("wpa_supplicant", "-u", "-O", supplicantDir)
	sta.WriteFile("/run/NetworkManager/system-connections/lab.nmconnection",
		"[connection]", "id=lab", "type=wifi", "[wifi]", "ssid="+SSID, "[wifi-security]", "key-mgmt=wpa-psk", "psk="+PSK,
		"[ipv4]", "method=manual", "address1="+sta.Addr.String()+"/24", "[ipv6]", "method=disabled")
	// Where it can write to /sys, it waits for udev.
	sta.Run("mount", "-o", "remount,bind,ro", "/sys")
	sta.Start("NetworkManager", "--debug", "--config", sta.WriteFile("/run/NetworkManager.conf",
		"[main]", "dns=none", "auth-polkit=false", "hostname-mode=none", "[device]", "wifi.scan-rand-mac-address=no", "[logging]", "level=WARN"))
	s.Eventually(joinLimit, sta.Name+" has joined", sta.Supplicant.Prints(connected))
	return sta
}

// UnderIWD is [Site.UnderNetworkManager] for iwd with the given flags. Of the
// station's methods, those that ask wpa_supplicant do not work: use [Station.Linked].
func (s *Site) UnderIWD(place func(*Station), flags ...string) *Station {
	s.Helper()
	sta := s.unconfigured()
	place(sta)
	sta.WriteFile("/var/lib/iwd/"+SSID+".psk", "[Security]", "PreSharedKey="+PSK)
	s.Must(sta.Do(func() error { return setLink(sta.Interface, sta.addAddr) }))
	// Naming the interface keeps iwd from making a new one.
	sta.Supplicant = sta.Start(append([]string{"/usr/libexec/iwd", "--interfaces", sta.Interface}, flags...)...)
	if slices.Contains(flags, "--developer") { // in which it joins nothing unasked
		s.await("iwd", func() error {
			_, err := sta.Try("iwctl", "debug", sta.Interface, "autoconnect", "on")
			return err
		})
	}
	return sta
}

// Linked is the condition that the station's kernel is associated with the given BSS.
func (sta *Station) Linked(network Network) Condition {
	return func() error {
		out, err := sta.Try("iw", "dev", sta.Interface, "link")
		if first, _, _ := strings.Cut(out, "\n"); err == nil && !strings.Contains(first, network.bss().BSSID.String()) {
			return fmt.Errorf("%s: %s", sta.Name, first)
		}
		return err
	}
}
