package radio

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"syscall"

	"airfair/internal/operate/health"
	"airfair/internal/wpa/ctrlsock"
)

// Topics that both a running radio and [Check] speak of.
const (
	topicHostapd  = "hostapd"
	topicDriver   = "driver"
	topicSwitch   = "channel switch"
	topicScan     = "scan"
	topicClients  = "clients"
	topicSteering = "steering"
	topicWeights  = "airtime weights"
	topicShaping  = "shaping"
	topicCWMin    = "CWmin"
	topicWidth    = "width"
	topicPower    = "power"
	topicRadar    = "radar channels"
	topicConfig   = "hostapd's configuration"
	topicRecord   = "undo record"
)

const fixNoScan = "none needed; the radio listens on its own channel, and learns of the others from peers and clients"

var (
	errNoSocket    = errors.New("hostapd has no control socket")
	errNoInterface = errors.New("the kernel has no wireless interface of that name")
)

func finding(ifname, topic string, level health.Level, text, fix string) health.Finding {
	return health.Finding{Level: level, Subject: ifname + ": " + topic, Text: text, Fix: fix}
}

// absent returns an error for each socket that should be among names and is not.
func (b *box) absent(names []string) []error {
	if len(names) == 0 && len(b.Interfaces) == 0 {
		return []error{fmt.Errorf("%w in %s", errNoSocket, b.HostapdDir)}
	}
	var problems []error
	for _, want := range b.Interfaces {
		if !slices.ContainsFunc(names, func(name string) bool { return interfaceOf(name) == want }) {
			problems = append(problems, fmt.Errorf("%w for %s in %s", errNoSocket, want, b.HostapdDir))
		}
	}
	return problems
}

// remedy returns the fix for a failure to reach a radio.
func remedy(err error) string {
	switch {
	case errors.Is(err, errNoSocket):
		return "start hostapd, with ctrl_interface set to that directory"
	case errors.Is(err, errNoInterface):
		return "run the agent in hostapd's network namespace, or restart hostapd if the interface was removed"
	case errors.Is(err, os.ErrPermission):
		return "run as root with CAP_DAC_OVERRIDE, or as a member of hostapd's ctrl_interface_group"
	case errors.Is(err, ctrlsock.ErrTimeout):
		return "hostapd got the command but no reply came: it is stuck, it runs in another network namespace, " +
			"or AppArmor or SELinux forbids it to write to abstract Unix sockets"
	case errors.Is(err, syscall.ECONNREFUSED):
		return "hostapd has stopped and left its socket behind: start it"
	}
	return "see that the Wi-Fi driver is loaded and hostapd runs"
}

// whyDown explains a radio that hostapd has but that serves nobody.
func whyDown(v *view) (text, fix string) {
	switch {
	case v.status.Checking():
		return "the radio is off the air for a radar check", "wait: it takes one to ten minutes"
	case v.status.Enabled():
		return "the radio's interface is down", "bring it up and check rfkill, or restart hostapd"
	}
	return fmt.Sprintf("the radio is off the air, in hostapd's state %q", v.status.State), "if this lasts, hostapd's log has the reason"
}
