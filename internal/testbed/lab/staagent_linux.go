package lab

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/vishvananda/netlink"

	"airfair/internal/operate/status"
)

// A Laptop is a station that runs staagent.
type Laptop struct {
	*Station
	Agent *Process
}

// StartAgent starts `staagent run` with the given flags, and no key unless they name one.
func (sta *Station) StartAgent(flags ...string) Laptop {
	s := sta.site
	s.Helper()
	l := Laptop{sta, sta.Start(append([]string{"staagent", "run"}, flags...)...)}
	s.Cleanup(func() {
		if s.Failed() {
			text, err := sta.Try("staagent", "status")
			s.Logf("status of %s (error: %v):\n%s", sta.Name, err, text)
		}
	})
	return l
}

// Says is the condition that the status of the laptop's agent, as people read it, contains text.
func (l Laptop) Says(text string) Condition {
	return func() error {
		out, err := l.Try("staagent", "status")
		if err == nil && !strings.Contains(out, text) {
			err = fmt.Errorf("%s does not say %q:\n%s", l.Name, text, out)
		}
		return err
	}
}

// Status asks the agent about the laptop's interface, as a script would.
func (l Laptop) Status() status.Station {
	l.site.Helper()
	var report status.StationReport
	l.site.Must(json.Unmarshal([]byte(l.Run("staagent", "status", "--json")), &report))
	if len(report.Interfaces) != 1 {
		l.site.Fatalf("%s serves %d interfaces", l.Name, len(report.Interfaces))
	}
	return report.Interfaces[0]
}

// StationKey writes the site's station key on the station, and returns the flag that names it.
func (sta *Station) StationKey() string {
	sta.site.Helper()
	return "--key-file=" + sta.WriteFile("/run/station.key", sta.Run("apagent", "keygen", "--station", "--key-file", KeyFile))
}

// SetFlightMode blocks or unblocks the station's radio, through rfkill.
func (sta *Station) SetFlightMode(on bool) {
	sta.site.Helper()
	sta.site.record("lab", fmt.Sprintf("%s: flight mode %v", sta.Name, on))
	value := map[bool]string{false: "0", true: "1"}[on]
	sta.site.Must(sta.Do(func() error {
		switches, _ := filepath.Glob("/sys/class/ieee80211/" + sta.id.Phy() + "/rfkill*/soft") // The pattern is well formed.
		if len(switches) != 1 {
			return fmt.Errorf("its radio has %d rfkill switches", len(switches))
		}
		if err := os.WriteFile(switches[0], []byte(value), 0); err != nil || on {
			return err
		}
		// The kernel leaves the interface down, for a network manager to bring up.
		return setLink(sta.Interface, netlink.LinkSetUp)
	}))
}

// Select makes the station join another SSID, as its user would.
func (sta *Station) Select(network Network) {
	s := sta.site
	s.Helper()
	id, err := sta.Request("ADD_NETWORK")
	s.Must(err)
	for _, command := range []string{
		fmt.Sprintf("SET_NETWORK %s ssid %x", id, network.bss().SSID), "SET_NETWORK " + id + " psk " + PSK, "SELECT_NETWORK " + id,
	} {
		_, err := sta.Request(command)
		s.Must(err)
	}
}
