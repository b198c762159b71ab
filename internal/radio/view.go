package radio

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"airfair/agent"
	"airfair/internal/hostapd"
	"airfair/nl80211"
	"airfair/wlan"
)

// A box is the machine that the radios are in.
type box struct {
	Options
	kernel kernel
	// devices maps a wiphy's index to a semaphore. It keeps scans and switches
	// apart where one device has several radios.
	devices sync.Map
}

func (b *box) socket(name string) hostapd.Socket {
	return hostapd.Socket(filepath.Join(b.HostapdDir, name))
}

// reserve waits until no other radio of a device scans or switches.
func (b *box) reserve(ctx context.Context, wiphy int) (release func(), err error) {
	entry, _ := b.devices.LoadOrStore(wiphy, make(chan struct{}, 1))
	slot, _ := entry.(chan struct{})
	select {
	case slot <- struct{}{}:
		return func() { <-slot }, nil
	case <-ctx.Done():
		return nil, fmt.Errorf("another radio of the device is busy: %w", ctx.Err())
	}
}

// wanted lists the control sockets that the options select.
func (b *box) wanted() ([]string, error) {
	names, err := hostapd.Sockets(b.HostapdDir)
	return slices.DeleteFunc(names, func(name string) bool {
		return len(b.Interfaces) > 0 && !slices.Contains(b.Interfaces, interfaceOf(name))
	}), err
}

// interfaceOf returns the interface that a control socket is named after. Each
// link of a multi-link interface has its own, such as "wlan0_link1".
func interfaceOf(socket string) string {
	name, _, _ := strings.Cut(socket, "_link")
	return name
}

// present reports whether a socket's interface is in our network namespace.
func present(all []nl80211.Interface, socket string) bool {
	return slices.ContainsFunc(all, func(i nl80211.Interface) bool { return i.Name == interfaceOf(socket) })
}

// A view is one radio at one moment, as hostapd and the kernel see it.
type view struct {
	socket string // the name of the control socket that was asked
	// file is that socket, which each start of hostapd makes anew.
	file   os.FileInfo
	status hostapd.Status
	// own has the interfaces of the radio's BSSes, and is never empty.
	own []nl80211.Interface
	// vlans has further interfaces that hold its clients.
	vlans []nl80211.Interface
	// sharer is the reason to keep the channel that another interface gives.
	sharer string
	// serving is the first interface that is on the air, or else the first.
	serving nl80211.Interface
	up      bool
	// channel is the zero value if neither hostapd nor the kernel has one.
	channel wlan.Channel
}

// inspect looks at the radio behind a control socket.
func (b *box) inspect(ctx context.Context, socket string) (*view, error) {
	status, err := b.socket(socket).Status(ctx)
	if err != nil {
		return nil, err
	}
	all, err := b.kernel.Interfaces()
	if err != nil {
		return nil, err
	}
	file, err := os.Stat(string(b.socket(socket)))
	if err != nil {
		return nil, err
	}
	v := &view{socket: socket, file: file, status: status}
	for _, bss := range status.BSSes {
		i := slices.IndexFunc(all, func(i nl80211.Interface) bool { return i.Name == bss.Interface && i.Address == bss.BSSID })
		if i >= 0 {
			v.own = append(v.own, all[i])
		}
	}
	if len(v.own) == 0 {
		return nil, fmt.Errorf("the kernel has no wireless interface %s with address %v", status.BSSes[0].Interface, status.BSSes[0].BSSID)
	}

	v.serving = v.own[0]
	for _, ifi := range v.own {
		if v.up || !status.Enabled() || ifi.Role != nl80211.RoleAP || !ifi.Channel.Valid() {
			continue
		}
		if v.up, err = b.kernel.linkUp(ifi.Index); err != nil {
			return nil, err
		}
		v.serving = ifi
	}
	if v.channel = v.serving.Channel; !v.channel.Valid() {
		v.channel, _ = wlan.ChannelAt(status.Frequency, 20, 0)
	}
	if err := b.inspectOthers(v, all); err != nil {
		return nil, err
	}
	return v, nil
}

// inspectOthers notes the device's interfaces that are not the radio's BSSes.
func (b *box) inspectOthers(v *view, all []nl80211.Interface) error {
	for _, ifi := range all {
		otherBand := ifi.Channel.Valid() && ifi.Channel.Band != v.channel.Band
		if ifi.Wiphy != v.serving.Wiphy || otherBand || slices.Contains(v.own, ifi) {
			continue
		}
		var reason string
		switch {
		case ifi.Role == nl80211.RoleAPVLAN && v.hasBSSID(ifi.Address):
			v.vlans = append(v.vlans, ifi)
		case ifi.Role == nl80211.RoleStation: // even while it searches: it will pull the radio along
			reason = "it also carries the uplink " + ifi.Name
		case ifi.Role == nl80211.RoleMesh:
			reason = "it also carries the mesh link " + ifi.Name
		case ifi.Role == nl80211.RoleAP && ifi.Channel.Valid():
			reason = "it also carries " + ifi.Name + ", which is configured apart and would not follow"
		}
		if reason == "" || v.sharer != "" {
			continue
		}
		up, err := b.kernel.linkUp(ifi.Index)
		if err != nil {
			return err
		}
		if up {
			v.sharer = reason
		}
	}
	return nil
}

func (v *view) hasBSSID(address wlan.MAC) bool {
	return slices.ContainsFunc(v.own, func(i nl80211.Interface) bool { return i.Address == address })
}

// bss returns the interface of one of the radio's BSSIDs, or the zero value.
func (v *view) bss(address wlan.MAC) nl80211.Interface {
	if i := slices.IndexFunc(v.own, func(i nl80211.Interface) bool { return i.Address == address }); i >= 0 {
		return v.own[i]
	}
	return nl80211.Interface{}
}

func (v *view) serves(ssid string) bool {
	return ssid != "" && slices.ContainsFunc(v.status.BSSes, func(b hostapd.BSS) bool { return b.SSID == ssid })
}

func (v *view) ssidOf(ifi nl80211.Interface) string {
	return v.status.BSSes[slices.IndexFunc(v.status.BSSes, func(b hostapd.BSS) bool { return b.BSSID == ifi.Address })].SSID
}

// socketOf returns the name of the control socket of one of the radio's BSSes.
func (v *view) socketOf(ifi nl80211.Interface) string {
	if ifi.Name == interfaceOf(v.socket) {
		return v.socket
	}
	return ifi.Name
}

// sockets returns the names of the control sockets of all the radio's BSSes.
func (v *view) sockets() []string {
	names := []string{v.socket}
	for _, ifi := range v.own {
		if ifi.Name != interfaceOf(v.socket) {
			names = append(names, ifi.Name)
		}
	}
	return names
}

// sameRadio reports whether two views are of one device and band.
func (v *view) sameRadio(o *view) bool {
	return v.serving.Wiphy == o.serving.Wiphy && v.channel.Band == o.channel.Band
}

// fixed says why the radio must keep its channel, if it must.
func (v *view) fixed(device nl80211.Wiphy) string {
	switch {
	case v.sharer != "":
		return v.sharer
	case !device.Switches:
		return "its driver cannot announce a channel switch"
	case v.serving.Irregular:
		return "its channel is split, punctured or narrow, which a switch would not keep"
	}
	return ""
}

// describe returns the radio as the agent needs to know it.
func (v *view) describe(device nl80211.Wiphy) agent.Radio {
	r := agent.Radio{Up: v.up, Channel: v.channel, Fixed: v.fixed(device), TxPower: v.serving.TxPower}
	for _, bss := range v.status.BSSes {
		if v.hasBSSID(bss.BSSID) {
			r.Networks = append(r.Networks, agent.Network{BSSID: bss.BSSID, SSID: bss.SSID})
		}
	}
	if !v.up {
		return r
	}
	modes := v.status.Modes
	r.Usable = slices.DeleteFunc(device.Channels(v.channel.Band, v.channel.Width), func(c wlan.Channel) bool {
		// Channel 14 is for 802.11b alone.
		return c.Band == wlan.Band2GHz && c.Number == 14 && c != v.channel ||
			slices.ContainsFunc(c.Parts(), func(f wlan.MHz) bool {
				return modes.HE && device.Rules[f].NoHE || modes.EHT && device.Rules[f].NoEHT ||
					c != v.channel && v.strands(device.Rules[f])
			})
	})
	return r
}

// maxPowerLoss is how much quieter a switch may make the radio.
const maxPowerLoss wlan.DB = 6

// strands reports whether a channel allows so little power that the far clients
// would be lost there, as on 149 to 165 in Europe.
func (v *view) strands(rule nl80211.Rule) bool {
	now, known := v.serving.TxPower.Get()
	return known && now.Over(rule.MaxPower.Or(now)) > maxPowerLoss
}
