package radio

import (
	"context"
	"errors"
	"time"

	"airfair/internal/ap/htb"
	"airfair/internal/wpa/hostapd"
	"airfair/nl80211"
	"airfair/wlan"
)

// kernel is what this package needs of the operating system.
type kernel interface {
	Interfaces() ([]nl80211.Interface, error)
	Wiphy(wiphy int) (nl80211.Wiphy, error)
	Country(wiphy int) (string, error)
	RadarRegion(wiphy int) (nl80211.RadarRegion, error)
	Stations(ifindex int) ([]nl80211.Station, error)
	Surveys(ifindex int) ([]nl80211.Survey, error)
	Scan(ctx context.Context, ifi nl80211.Interface, r nl80211.ScanRequest) ([]nl80211.BSS, error)
	Beacons(ctx context.Context, wiphy int, window time.Duration) ([]nl80211.BSS, error)
	PreferBeacons(ifindex int, found []nl80211.BSS) error
	Listen(ctx context.Context, handle func(nl80211.Event)) error
	SetAirtimeWeight(ifindex int, station wlan.MAC, w nl80211.AirtimeWeight) error
	SetLinkQueue(ifi nl80211.Interface, q nl80211.Queue) error
	SetTxPower(ifindex int, power wlan.Maybe[wlan.DBm]) error
	SendAction(from nl80211.Interface, to wlan.MAC, body []byte) error
	Close() error

	Shaped(ifindex int) (bool, error)
	Shape(ifindex int, p htb.Plan) error
	Unshape(ifindex int) error

	// permitted returns an error if the process may not control radios.
	permitted() error
	// driver names an interface's driver, as far as the kernel tells.
	driver(ifname string) Driver
	// linkUp reports whether an interface is administratively up.
	linkUp(ifindex int) (bool, error)
	// bridgeEntries returns the forwarding tables of all bridges.
	bridgeEntries() ([]bridgeEntry, error)
	// gatewayPort returns the interface by which the default route leaves the box, or 0.
	// Of a bridge it gives the port, if the gateway has been seen on one.
	gatewayPort() int
	// configFiles lists the files that may configure the hostapd behind a socket.
	configFiles(hostapd.Socket) []string
	// watchLinks calls changed when an interface goes up, down or away, until
	// ctx ends or the subscription fails. It always returns an error.
	watchLinks(ctx context.Context, changed func()) error
}

var errNoCapability = errors.New("this process lacks the capability CAP_NET_ADMIN")

const fixCapability = "run it as root, or grant it CAP_NET_ADMIN"
