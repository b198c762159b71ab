package radio

import (
	"context"
	"errors"

	"airfair/nl80211"
)

// kernel is what this package needs of the operating system.
type kernel interface {
	Interfaces() ([]nl80211.Interface, error)
	Wiphy(wiphy int) (nl80211.Wiphy, error)
	Country(wiphy int) (string, error)
	Stations(ifindex int) ([]nl80211.Station, error)
	Surveys(ifindex int) ([]nl80211.Survey, error)
	Scan(ctx context.Context, ifi nl80211.Interface, r nl80211.ScanRequest) ([]nl80211.BSS, error)
	Listen(ctx context.Context, handle func(nl80211.Event)) error
	Close() error

	// permitted returns an error if the process may not control radios.
	permitted() error
	// linkUp reports whether an interface is administratively up.
	linkUp(ifindex int) (bool, error)
	// watchLinks calls changed when an interface goes up, down or away, until
	// ctx ends or the subscription fails. It always returns an error.
	watchLinks(ctx context.Context, changed func()) error
}

var errNoCapability = errors.New("this process lacks the capability CAP_NET_ADMIN")

const fixCapability = "run it as root, or grant it CAP_NET_ADMIN"
