package radio

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"airfair/internal/wpa/hostapd"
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
	// parts maps a wiphy's index to its [nl80211.Wiphy.Radios], which never change.
	parts sync.Map
	// address is the ID of the first radio that was found. It is set before any runs.
	address  wlan.MAC
	backhaul backhaul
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
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		bare := slices.ContainsFunc(names, func(link string) bool { return link != name && interfaceOf(link) == name })
		return bare || len(b.Interfaces) > 0 && !slices.Contains(b.Interfaces, interfaceOf(name))
	}), err
}

// interfaceOf returns the interface that a control socket is named after. Each
// link of a multi-link interface has its own, such as "wlan0_link1". The one with the
// bare name is of no use then: it sends no events, and commands whichever link is first.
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
	// all has every wireless interface of the box.
	all []nl80211.Interface
	// reach is this radio's part of a device that holds several.
	reach nl80211.Reach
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
	v := &view{socket: socket, file: file, status: status, all: all}
	for _, bss := range status.BSSes {
		i := slices.IndexFunc(all, func(i nl80211.Interface) bool { return i.Name == bss.Interface && i.Address == bss.BSSID })
		if i >= 0 {
			v.own = append(v.own, all[i])
		}
	}
	if len(v.own) == 0 {
		return nil, fmt.Errorf("the kernel has no wireless interface %s with address %v", status.BSSes[0].Interface, status.BSSes[0].BSSID)
	}

	if slices.ContainsFunc(v.own, func(i nl80211.Interface) bool { return i.Name == socket && multiLink(i) }) {
		return nil, fmt.Errorf("%s is not the socket of one link of its multi-link interface", b.socket(socket))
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
	if v.reach, err = b.reachOf(v); err != nil {
		return nil, err
	}
	if err := b.inspectOthers(v); err != nil {
		return nil, err
	}
	return v, nil
}

func (b *box) reachOf(v *view) (nl80211.Reach, error) {
	entry, known := b.parts.Load(v.serving.Wiphy)
	parts, _ := entry.([]nl80211.Reach)
	if !known {
		device, err := b.kernel.Wiphy(v.serving.Wiphy)
		if err != nil {
			return nil, err
		}
		parts = device.Radios
		b.parts.Store(v.serving.Wiphy, parts)
	}
	if i := slices.IndexFunc(parts, func(r nl80211.Reach) bool { return r.Covers(v.channel) }); i >= 0 {
		return parts[i], nil
	}
	return nil, nil
}

// holds reports whether a channel on the radio's device would be on this radio.
func (v *view) holds(c wlan.Channel) bool { return c.Band == v.channel.Band && v.reach.Covers(c) }

// inspectOthers notes the device's interfaces that are not the radio's BSSes.
func (b *box) inspectOthers(v *view) error {
	for _, ifi := range v.all {
		elsewhere := ifi.Channel.Valid() && !v.holds(ifi.Channel)
		if ifi.Wiphy != v.serving.Wiphy || elsewhere || slices.Contains(v.own, ifi) {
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

// socketOf returns the name of a BSS's control socket.
func socketOf(ifi nl80211.Interface) string {
	if link, ok := ifi.Link.Get(); ok {
		return fmt.Sprintf("%s_link%d", ifi.Name, link)
	}
	return ifi.Name
}

// sockets returns the names of the control sockets of all the radio's BSSes, the one
// that was asked first.
func (v *view) sockets() []string {
	names := []string{v.socket}
	for _, ifi := range v.own {
		if name := socketOf(ifi); name != v.socket {
			names = append(names, name)
		}
	}
	return names
}

// sameRadio reports whether two views are of one radio of one device.
func (v *view) sameRadio(o *view) bool {
	return v.serving.Wiphy == o.serving.Wiphy && v.holds(o.channel)
}
