package radio

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"airfair/agent"
	"airfair/internal/wpa/hostapd"
	"airfair/nl80211"
	"airfair/wlan"
)

// unchecked lists the channels that the radio may take after a radar check. hostapd restarts
// the radio for one, and leaves it dead if it or the driver cannot do it, so in doubt there are none.
func (v *view) unchecked(device nl80211.Wiphy, config *hostapd.Config, b bounds) (list []agent.Unchecked) {
	able := device.WatchesRadar(v.serving) || config != nil && config.DetectsRadar
	if !able || b.region == nl80211.RegionUnset || !v.alone(device) {
		return nil
	}
	for _, c := range v.permitted(device.Unchecked(v.channel.Band, v.channel.Width), device, config, b) {
		if c != v.channel {
			list = append(list, agent.Unchecked{Channel: c, Check: device.CheckTime(c)})
		}
	}
	return list
}

// vacant returns an error unless the kernel has no client on the radio, not even one that is joining.
func (b *box) vacant(v *view) error {
	for _, ifi := range slices.Concat(v.own, v.vlans) {
		stations, err := b.kernel.Stations(ifi.Index)
		if err != nil {
			return err
		}
		if len(stations) > 0 {
			return errors.New("the radio has a client, which a radar check would drop")
		}
	}
	return nil
}

// awaitCheck reads the radio back until its radar check has begun. hostapd takes the
// radio down and up for that, so a look that fails proves nothing.
func (r *Radio) awaitCheck(ctx context.Context, before *view, to wlan.Channel) (*view, error) {
	for after := before; ; {
		select {
		case <-ctx.Done():
			return after, fmt.Errorf("the radar check of channel %v did not begin in time", to)
		case <-r.changed:
		case <-time.After(2 * r.pace.settle):
		}
		v, err := r.box.inspect(ctx, before.socket)
		if err != nil || !v.channel.Valid() {
			continue
		}
		if after = v; v.status.Frequency != to.Primary() || !v.status.Checking() && !v.up {
			continue
		}
		// Some drivers tell no channel during the check.
		if v.assume(to); v.channel == to {
			r.store(v, true)
			return v, nil
		}
		if v.channel.Primary() == to.Primary() {
			return v, fmt.Errorf("the radio arrived on channel %v, not %v", v.channel, to)
		}
	}
}

// assume takes a channel's width where only hostapd's primary is known.
func (v *view) assume(c wlan.Channel) {
	if !v.channel.Valid() || !v.serving.Channel.Valid() && v.channel.Primary() == c.Primary() {
		v.channel = c
	}
}
