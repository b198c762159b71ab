package radio

import (
	"context"
	"errors"
	"slices"
	"time"

	"airfair/agent"
	"airfair/beacon"
	"airfair/internal/operate/health"
	"airfair/internal/wpa/ctrlsock"
	"airfair/internal/wpa/hostapd"
	"airfair/wlan"
)

const (
	// activeDwell is long enough for the answers to a probe, and passiveDwell for a beacon.
	activeDwell  = 40 * time.Millisecond
	passiveDwell = 120 * time.Millisecond
	// maxSilent is how many requests of one measurement may go unanswered.
	maxSilent = 2
	// validity is how long a request to move holds: 20 s of usual beacons.
	validity = 200
	// polls is how often a client that was asked to move is polled before it counts as gone.
	polls = 3
)

var (
	errRefused = errors.New("the client refused")
	errSilent  = errors.New("the client did not answer")
)

// steer asks a client to move, and looks whether it has.
func (r *Radio) steer(ctx context.Context, s agent.Steer) {
	v, _ := r.snapshot()
	if !v.hasBSSID(s.BSSID) {
		return
	}
	request := beacon.TransitionRequest{
		Validity: validity, Target: beacon.Neighbour{BSSID: s.Target.BSSID, Channel: s.Target.Channel, Preference: 255},
	}
	r.talks.locked(func() {
		r.talks.token = r.talks.token%255 + 1
		request.Token = r.talks.token
	})
	ifi, o := v.bss(s.BSSID), r.equipment()
	socket := r.box.socket(socketOf(ifi))
	var err error
	if !o.announces(ifi.Name) {
		err = r.box.kernel.SendAction(ifi, s.Client, request.Bytes())
	}
	if o.announces(ifi.Name) || err != nil && o.transitions {
		err = socket.RequestTransition(ctx, s.Client, request)
	}
	switch {
	case err == nil:
		r.mend(topicSteering)
		r.follow(ctx, socket, s.Client)
	case refusal(err):
		r.note(topicSteering, health.Warning, "the driver does not send requests to move: "+err.Error(), fixSteer)
	default: // the client has left, as a rule
		r.log.Debug("a request to move was not sent", "client", s.Client, "why", err)
	}
}

// follow leaves a client in peace to roam, and then finds out if it is still in
// reach. That tells where no bridge does; see [Radio.locate].
func (r *Radio) follow(ctx context.Context, socket hostapd.Socket, client wlan.MAC) {
	ts := r.talks
	sleep(ctx, 2*r.pace.answer)
	r.clients.raise()
	ts.locked(func() { ts.polled[client] = false })
	for try, waiting := 1, true; waiting; try++ {
		sent := socket.Poll(ctx, client) == nil && sleep(ctx, r.pace.answer)
		ts.locked(func() {
			_, waiting = ts.polled[client]
			switch {
			case !sent:
				delete(ts.polled, client)
				waiting = false
			case waiting && try == polls:
				ts.polled[client], waiting = true, false
				r.clients.raise()
			}
		})
	}
}

// survey asks a client about one channel after another: few clients take a list.
// It gives way to a request to move.
func (r *Radio) survey(ctx context.Context, t *talk, m agent.Measure) (heard []agent.Sighting) {
	silent := 0
	for _, f := range m.Frequencies {
		v, _ := r.snapshot()
		var urgent bool
		r.talks.locked(func() { urgent = t.steer != nil })
		if urgent || silent == maxSilent || !v.hasBSSID(m.BSSID) {
			break
		}
		channel, err := wlan.ChannelAt(f, 20, 0)
		if err != nil {
			continue
		}
		reports, err := r.ask(ctx, t, r.box.socket(socketOf(v.bss(m.BSSID))), channel)
		switch {
		case errors.Is(err, errSilent):
			silent++
		case errors.Is(err, errRefused) && f != v.channel.Primary(): // it may lack that band
		case err != nil:
			return heard
		}
		for _, report := range reports {
			if len(heard) < maxHeard && !slices.ContainsFunc(heard, func(s agent.Sighting) bool { return s.BSSID == report.BSSID }) {
				heard = append(heard, sighting(report.BSSID, report.Channel, report.Signal, report.Elements))
			}
		}
	}
	return heard
}

// ask sends one beacon request and collects its reports.
func (r *Radio) ask(ctx context.Context, t *talk, socket hostapd.Socket, c wlan.Channel) (reports []beacon.Report, err error) {
	select {
	case r.talks.measuring <- struct{}{}:
		defer func() { <-r.talks.measuring }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	first := beacon.Request{Channel: c, Duration: activeDwell}
	second := beacon.Request{Channel: c, Duration: passiveDwell, Passive: true}
	if c.Band == wlan.Band5GHz && c.Number >= 52 && c.Number <= 144 { // radar: a client may not probe
		first, second = second, first
	}
	token, err := socket.RequestReport(ctx, t.client, first)
	if errors.Is(err, ctrlsock.ErrFailed) {
		token, err = socket.RequestReport(ctx, t.client, second)
	}
	if err != nil {
		return nil, err
	}

	// Nothing marks the last report, so a pause does.
	limit := time.After(r.pace.answer)
	var pause <-chan time.Time
	for err = errSilent; len(reports) < maxHeard; {
		select {
		case answer := <-t.reports:
			if answer.Token != token {
				continue
			}
			if answer.Refused {
				return reports, errRefused
			}
			if report, ok := beacon.ParseReport(answer.Body, c); ok {
				reports = append(reports, report)
			}
			err, pause = nil, time.After(r.pace.answer/10)
		case <-pause:
			return reports, nil
		case <-limit:
			return reports, err
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return reports, nil
}
