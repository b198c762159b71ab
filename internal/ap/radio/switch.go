package radio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/internal/wpa/ctrlsock"
	"airfair/nl80211"
	"airfair/wlan"
)

const (
	// switchLimit is when the wait for a switch ends, from the agent's order.
	switchLimit = agent.SwitchTime - time.Second
	// latestStart leaves room for the longest countdown within switchLimit. A
	// later start could move the radio after the agent's lease has ended.
	latestStart = agent.SwitchTime - 4500*time.Millisecond
)

type switchOrder struct {
	to    wlan.Channel
	given time.Time
}

// switchChannel carries out an order and answers it. The new [agent.Radio]
// follows the answer, so that the agent does not take the move for hostapd's own.
func (r *Radio) switchChannel(ctx context.Context, order switchOrder) {
	limited, cancel := context.WithDeadline(ctx, order.given.Add(switchLimit))
	defer cancel()
	v, err := r.move(limited, order)
	answer := agent.Switched{Channel: r.state.Channel}
	if v != nil {
		answer.Channel = v.channel
	}
	if err != nil {
		answer.Err = err.Error()
	}
	r.emit(ctx, answer)
	r.refresh(ctx, true)
}

// move returns the last view that it had, if any, even with an error.
func (r *Radio) move(ctx context.Context, order switchOrder) (*view, error) {
	last, _ := r.snapshot()
	release, err := r.box.reserve(ctx, last.serving.Wiphy)
	if err != nil {
		return nil, err
	}
	defer release()

	// Radar, or the operator, may have closed the target since the agent chose it.
	before, err := r.look(ctx, true)
	if err != nil {
		return nil, err
	}
	config := cmp.Or(r.box.findConfig(before), r.equipment().config)
	state := before.describe(r.device, config, r.bounds(before, config))
	needsCheck := slices.ContainsFunc(state.Unchecked, func(u agent.Unchecked) bool { return u.Channel == order.to })
	switch {
	case !state.Up:
		return before, errDown
	case state.Channel == order.to:
		return before, nil
	case state.Fixed != "":
		return before, fmt.Errorf("the radio must keep its channel: %s", state.Fixed)
	case !needsCheck && !slices.Contains(state.Usable, order.to) && !slices.Contains(state.Resized, order.to):
		return before, fmt.Errorf("channel %v is not one that the radio may use now", order.to)
	case order.to.Width < state.Channel.Width:
		if err := r.widest.narrowing(before, config); err != nil {
			r.log.Warn("the configured width cannot be recorded, so a restarted agent would not widen the radio", "why", err)
		}
	}
	if time.Since(order.given) > latestStart {
		return before, errors.New("the radio was busy until too late to start the switch")
	}

	after, await := before, r.awaitSwitch
	if needsCheck {
		if err := r.box.vacant(before); err != nil {
			return before, err
		}
		await = r.awaitCheck
	}
	// A command that got no answer may still have been carried out.
	if err = r.box.socket(before.socket).Switch(ctx, before.status, order.to); err == nil || errors.Is(err, ctrlsock.ErrTimeout) {
		after, err = await(ctx, before, order.to)
	}
	switch {
	case errors.Is(ctx.Err(), context.Canceled):
	case err != nil:
		r.note(topicSwitch, health.Warning, "the last channel switch failed: "+err.Error(), "hostapd's log has the driver's reason")
	default:
		r.mend(topicSwitch)
	}
	return after, err
}

// awaitSwitch reads the radio back, at each event such as AP-CSA-FINISHED and
// in case that is lost, until every BSS has arrived.
func (r *Radio) awaitSwitch(ctx context.Context, before *view, to wlan.Channel) (*view, error) {
	for after := before; ; {
		select {
		case <-ctx.Done():
			return after, fmt.Errorf("not every network of the radio reached channel %v in time", to)
		case <-r.changed:
		case <-time.After(2 * r.pace.settle):
		}
		v, err := r.box.inspect(ctx, before.socket)
		if errors.Is(err, ctrlsock.ErrTimeout) {
			continue
		}
		if err != nil {
			return after, err
		}
		if !v.up {
			return after, errors.New("the radio went off the air during the switch")
		}
		after = v
		behind := slices.ContainsFunc(v.own, func(i nl80211.Interface) bool {
			return i.Channel.Valid() && (i.Channel.Primary() != to.Primary() || i.Channel == before.channel)
		})
		switch {
		case behind, v.status.Frequency != to.Primary():
		case v.channel != to:
			return v, fmt.Errorf("the radio arrived on channel %v, not %v", v.channel, to)
		case !v.status.Modes.Cover(before.status.Modes): // on 6 GHz, hostapd adds HT by itself
			return v, fmt.Errorf("the switch changed the radio's modes from %q to %q", before.status.Modes, v.status.Modes)
		default:
			return v, nil
		}
	}
}
