package radio

import (
	"context"
	"errors"

	"airfair/internal/wpa/ctrlsock"
	"airfair/internal/wpa/hostapd"
	"airfair/nl80211"
	"airfair/wlan"
)

// listings holds what ubus said of each interface during one sample, or nil if it
// said nothing. hostapd asks the driver about every client for each listing.
type listings map[string]map[wlan.MAC]hostapd.Listed

// claims is [hostapd.Socket.Claims], but asks a basic build on ubus.
func (r *Radio) claims(ctx context.Context, link nl80211.Interface, client wlan.MAC, lists listings) (hostapd.Claims, error) {
	claims, err := r.box.socket(socketOf(link)).Claims(ctx, client)
	// The links of a multi-link BSS share one object, which cannot say which has the client.
	if !errors.Is(err, ctrlsock.ErrUnknown) || r.box.Ubus == "" || socketOf(link) != link.Name {
		return claims, err
	}
	list, asked := lists[link.Name]
	if !asked {
		var why error
		if list, why = hostapd.ListClients(ctx, r.box.Ubus, link.Name); why != nil {
			r.log.Debug("ubus does not list the clients", "why", why)
		}
		lists[link.Name] = list
	}
	switch c, ok := list[client]; {
	case list == nil || c.Partial:
		return c.Claims, err
	case !ok:
		return claims, ctrlsock.ErrFailed
	default:
		return c.Claims, nil
	}
}
