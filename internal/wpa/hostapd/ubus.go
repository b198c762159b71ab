package hostapd

import (
	"context"
	"time"

	"airfair/internal/operate/ubus"
	"airfair/wlan"
)

// ubusTime bounds the wait for hostapd on the bus.
const ubusTime = 2 * time.Second

// A Listed is a client as OpenWrt's hostapd lists it on ubus, which a basic build does too.
type Listed struct {
	// Claims has no streams.
	Claims
	// Partial says that this release of OpenWrt does not tell of Transitions.
	Partial bool
}

// ListClients returns the associated clients of the BSS on an interface.
func ListClients(ctx context.Context, bus ubus.Bus, ifname string) (map[wlan.MAC]Listed, error) {
	ctx, cancel := context.WithTimeout(ctx, ubusTime)
	defer cancel()
	reply, err := bus.Call(ctx, "hostapd."+ifname, "get_clients", nil)
	if err != nil {
		return nil, err
	}
	all, _ := reply["clients"].(ubus.Table)
	clients := map[wlan.MAC]Listed{}
	for address, entry := range all {
		c, _ := entry.(ubus.Table)
		has := func(flag string) bool { return c[flag] == true }
		// One that has only authenticated has claimed nothing yet.
		if mac, err := wlan.ParseMAC(address); err == nil && has("assoc") {
			// IEEE 802.11-2020: bit 19 in 9.4.2.26, and the three modes of beacon report in 9.4.2.44.
			clients[mac] = Listed{Partial: c["extended_capabilities"] == nil, Claims: Claims{
				Transitions: octet(c["extended_capabilities"], 2)&0x08 != 0, Reports: octet(c["rrm"], 0)&0x70 != 0, Bridges: has("wds"),
				PHY: wlan.PHY{Standard: Modes{HT: has("ht"), VHT: has("vht"), HE: has("he"), EHT: has("eht")}.Standard()},
			}}
		}
	}
	return clients, nil
}

// octet returns a number of a list, or 0 if there is none.
func octet(list any, i int) (n int64) {
	if octets, _ := list.([]any); i < len(octets) {
		n, _ = octets[i].(int64)
	}
	return n
}
