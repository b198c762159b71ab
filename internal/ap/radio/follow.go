package radio

import (
	"cmp"
	"context"
	"errors"
	"os"
	"reflect"
	"slices"
	"time"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/internal/wpa/ctrlsock"
	"airfair/internal/wpa/hostapd"
	"airfair/nl80211"
	"airfair/wlan"
)

// run does one thing at a time, so a scan never overlaps a switch.
func (r *Radio) run(ctx context.Context) {
	defer r.tasks.Wait()
	r.inherit()
	defer r.undo(ctx)
	r.tasks.Go(func() { r.converse(ctx) })
	poll := time.NewTicker(r.pace.poll)
	defer poll.Stop()
	var changed, clients <-chan time.Time // set while a burst of events settles
	r.refresh(ctx, true)
	for ctx.Err() == nil {
		if len(r.switches) > 0 { // its lease is running, so it goes first
			r.switchChannel(ctx, <-r.switches)
			continue
		}
		select {
		case <-ctx.Done():
		case order := <-r.switches:
			r.switchChannel(ctx, order)
		case s := <-r.scans:
			r.scan(ctx, s)
		case c := <-r.radar:
			r.emit(ctx, agent.Radar{Channel: c})
		case <-r.sample:
			r.takeSample(ctx)
		case <-poll.C:
			r.refresh(ctx, false)
			r.wished.raise()
		case <-r.wished:
			r.reconcile(ctx)
		case <-r.changed:
			if changed == nil {
				changed = time.After(r.pace.settle)
			}
		case <-changed:
			changed = nil
			r.refresh(ctx, true)
		case <-r.clients:
			if clients == nil {
				clients = time.After(2 * r.pace.settle)
			}
		case <-clients:
			clients = nil
			r.takeSample(ctx)
		}
	}
}

var errLost = errors.New("hostapd does not serve the radio")

// look reads the radio's state, and the device's rules if asked or due.
func (r *Radio) look(ctx context.Context, rules bool) (*view, error) {
	last, live := r.snapshot()
	if !live {
		return nil, errLost
	}
	v, err := r.box.inspect(ctx, last.socket)
	if err != nil {
		return nil, err
	}
	v.assume(last.channel)
	if rules || !r.state.Up || v.serving.Wiphy != last.serving.Wiphy || time.Since(r.deviceAge) > rulesAge {
		device, err := r.box.kernel.Wiphy(v.serving.Wiphy)
		if err != nil {
			return nil, err
		}
		r.device, r.deviceAge = device, time.Now()
		r.region, _ = r.box.kernel.RadarRegion(v.serving.Wiphy) // without one, no radar check is offered
	}
	if v.up {
		r.widest.see(v)
		r.seePower(v)
	}
	return v, nil
}

// refresh looks at the radio and tells the agent of any change.
func (r *Radio) refresh(ctx context.Context, rules bool) {
	v, err := r.look(ctx, rules)
	r.publish(ctx, v, err)
}

// publish takes in the outcome of a look.
func (r *Radio) publish(ctx context.Context, v *view, err error) {
	state := r.state
	switch {
	case ctx.Err() != nil, errors.Is(err, errLost):
		return
	case err != nil:
		last, _ := r.snapshot()
		r.store(last, false)
		r.listen(ctx, nil)
		r.note(topicHostapd, health.Failure, err.Error(), remedy(err))
		state = offAir(state)
		state.Channel = last.channel
	default:
		if r.restarted(v) && r.state.Up && v.up {
			r.announce(ctx, offAir(state))
		}
		if v.up {
			r.reexamine(ctx, v, !r.state.Up)
		}
		r.store(v, true)
		r.listen(ctx, v.sockets())
		o := r.equipment()
		if state = v.describe(r.device, o.config, r.bounds(v, o.config)); r.settings.power.refused {
			state.MaxPower = wlan.Maybe[wlan.DBm]{}
		}
		state.Can, state.Uplinks = r.box.abilities(v, o, r.device), r.box.uplinks(v)
		state.Backhaul = r.box.uplinkGoodput(v, r.pace.poll/2)
		state.NoScan = cmp.Or(state.NoScan, r.ears.refusal)
		if v.up {
			r.mend(topicHostapd)
		} else {
			text, fix := whyDown(v)
			r.note(topicHostapd, health.Warning, text, fix)
		}
	}
	r.announce(ctx, state)
}

func offAir(state agent.Radio) agent.Radio {
	state.Up, state.Checking, state.Usable, state.Resized, state.Unchecked = false, false, nil, nil, nil
	return state
}

// restarted reports whether hostapd has started the radio anew since the last
// look, which can be too quick for any look to find it down.
func (r *Radio) restarted(v *view) bool {
	select {
	case <-r.disabled:
		return true
	default:
	}
	last, _ := r.snapshot()
	return !os.SameFile(v.file, last.file) || !v.file.ModTime().Equal(last.file.ModTime())
}

// announce tells the agent a state, if it is new.
func (r *Radio) announce(ctx context.Context, state agent.Radio) {
	if state.Box = r.box.address; r.announced && reflect.DeepEqual(state, r.state) {
		return
	}
	if state.Channel != r.state.Channel || !state.Up {
		r.counters.survey = nl80211.Survey{}
	}
	if state.Up && !r.state.Up { // the agent will ask again for all that it wants, but the power
		r.wish(func(w *wishes) { *w = wishes{cut: w.cut} })
	}
	r.state, r.announced = state, true
	r.emit(ctx, state)
}

// listen keeps an attachment to each of the named sockets, and to no others.
func (r *Radio) listen(ctx context.Context, sockets []string) {
	for name, stop := range r.listeners {
		if !slices.Contains(sockets, name) {
			stop()
			delete(r.listeners, name)
		}
	}
	for i, name := range sockets {
		if r.listeners[name] != nil {
			continue
		}
		attached, stop := context.WithCancel(ctx)
		r.listeners[name] = stop
		keep := func(attach func() error) {
			r.tasks.Go(func() {
				for ok := true; ok; ok = sleep(attached, r.pace.retry) {
					r.log.Debug("hostapd's events ended", "why", attach())
				}
			})
		}
		socket := r.box.socket(name)
		keep(func() error { return ctrlsock.Listen(attached, string(socket), r.pace.poll, r.hear) })
		if i == 0 { // every BSS hears the same wildcard probes
			keep(func() error { return socket.ListenForProbes(attached, r.pace.poll, r.overhear) })
		}
	}
}

// hear runs on a listener's goroutine, and must not block.
func (r *Radio) hear(e ctrlsock.Event) {
	r.talks.hear(e)
	if c, detected := hostapd.Radar(e); detected {
		offer(r.radar, c)
	}
	if e.Name == hostapd.Disabled {
		r.disabled.raise()
	}
	switch {
	case e.Name == hostapd.ClientJoined, e.Name == hostapd.ClientLeft:
		r.clients.raise()
	case hostapd.ChangesRadio(e):
		r.changed.raise()
	}
}
