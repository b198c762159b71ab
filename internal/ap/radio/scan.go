package radio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"airfair/agent"
	"airfair/beacon"
	"airfair/internal/operate/health"
	"airfair/nl80211"
	"airfair/wlan"
)

const (
	// scanLimit bounds a scan, so that a switch behind it can still start.
	scanLimit = 2500 * time.Millisecond
	// scanDwell is long enough for the answers to a probe.
	scanDwell = 25 * time.Millisecond
	// beaconWindow is long enough for two beacons of each network.
	beaconWindow = 220 * time.Millisecond
	// maxHeard bounds a scan's results; the loudest are kept.
	maxHeard = 256
	// lastingFailures is how many scans in a row must fail to make a fault.
	lastingFailures = 3
	// doubtEvery is after how many silent listenings a scan looks whether the channel is empty.
	doubtEvery = 16
)

var errDown = errors.New("the radio is down")

// ears is what trying has shown of the ways in which a radio hears its neighbours.
type ears struct {
	// refusal is set once the driver has said that it cannot scan.
	refusal string
	// failures counts the scans that failed in a row.
	failures int
	// listens says that a foreign beacon has come without a scan. Until then silences
	// counts the tries, and deaf says that a scan heard what they did not.
	listens, deaf bool
	silences      int
}

func (r *Radio) scan(ctx context.Context, s agent.Scan) {
	limited, cancel := context.WithTimeout(ctx, scanLimit)
	defer cancel()
	answer, err := r.listenTo(limited, s)
	if err != nil {
		answer = agent.Scanned{Frequency: s.Frequency, Survey: agent.Survey{Frequency: s.Frequency}, Err: err.Error()}
	}
	r.emit(ctx, answer)
}

// listenTo hears the radio's own channel without a scan, unless its firmware keeps
// foreign beacons back.
func (r *Radio) listenTo(ctx context.Context, s agent.Scan) (agent.Scanned, error) {
	v, _ := r.snapshot()
	switch own := s.Frequency == v.channel.Primary(); {
	case !r.state.Up:
		return agent.Scanned{}, errDown
	case !own && s.Stay:
		return agent.Scanned{}, fmt.Errorf("the radio is no longer on %d MHz", s.Frequency)
	case !own:
		return r.scanOnce(ctx, s.Frequency)
	}
	found, err := r.box.kernel.Beacons(ctx, v.serving.Wiphy, beaconWindow)
	// The device's other radios hear beacons too.
	found = slices.DeleteFunc(found, func(bss nl80211.BSS) bool { return bss.Frequency != s.Frequency })
	heard, e := v.scanned(agent.Survey{Frequency: s.Frequency}, found), &r.ears
	if e.listens = e.listens || len(heard.Heard) > 0; e.listens && err == nil || s.Stay || r.state.NoScan != "" {
		return heard, err
	}
	if e.silences++; err == nil && !e.deaf && e.silences%doubtEvery != 1 {
		return heard, nil
	}
	scanned, scanErr := r.scanOnce(ctx, s.Frequency)
	if scanErr != nil {
		return heard, err
	}
	e.deaf = e.deaf || len(scanned.Heard) > 0
	return scanned, nil
}

// scanOnce is the only way to the kernel's scan, so that nothing can pass its guard.
func (r *Radio) scanOnce(ctx context.Context, f wlan.MHz) (agent.Scanned, error) {
	last, _ := r.snapshot()
	release, err := r.box.reserve(ctx, last.serving.Wiphy)
	if err != nil {
		return agent.Scanned{}, err
	}
	defer release()

	// hostapd may have moved to a radar channel since the last look, or be about to.
	v, err := r.look(ctx, false)
	if err != nil {
		return agent.Scanned{}, err
	}
	rule, allowed := r.device.Rules[f]
	switch why := cmp.Or(v.noScan(r.device), r.ears.refusal); {
	case !v.up:
		return agent.Scanned{}, errDown
	case why != "":
		return agent.Scanned{}, errors.New(why)
	case v.status.Frequency != v.channel.Primary():
		return agent.Scanned{}, errors.New("a channel switch is under way")
	case !allowed:
		return agent.Scanned{}, fmt.Errorf("the radio may not tune to %d MHz", f)
	}

	// A probe is the shortest way to survey another channel. On the radio's own
	// there is no hurry, so there it waits for beacons instead.
	request := nl80211.ScanRequest{Frequencies: []wlan.MHz{f}, Passive: f == v.channel.Primary() || rule.Radar || rule.ListenOnly}
	if r.device.ScanDwell && !request.Passive {
		request.Dwell = scanDwell
	}
	began := time.Now()
	before := r.box.readSurvey(v, f)
	found, err := r.box.kernel.Scan(ctx, v.serving, request)
	if err == nil {
		err = r.box.kernel.PreferBeacons(v.serving.Index, found)
	}
	if r.noteScan(err); err != nil {
		return agent.Scanned{}, err
	}
	return v.scanned(surveySince(r.box.readSurvey(v, f), before, time.Since(began)), found), nil
}

func (r *Radio) noteScan(err error) {
	e := &r.ears
	switch e.failures++; {
	case err == nil:
		e.failures = 0
		r.mend(topicScan)
	case errors.Is(err, errors.ErrUnsupported):
		e.refusal = "its driver cannot scan while it serves"
		r.note(topicScan, health.Warning, "the driver cannot scan while it serves", fixNoScan)
		r.changed.raise()
	case e.failures >= lastingFailures:
		r.note(topicScan, health.Warning, "scans keep failing: "+err.Error(), "see whether another program scans on this radio")
	}
}

// scanned tells the agent what was found on the channel of a survey.
func (v *view) scanned(survey agent.Survey, found []nl80211.BSS) agent.Scanned {
	s := agent.Scanned{Frequency: survey.Frequency, Heard: sightings(v, found), Survey: survey, Stations: map[wlan.MAC]int{}}
	for _, h := range s.Heard {
		i := slices.IndexFunc(found, func(bss nl80211.BSS) bool { return bss.BSSID == h.BSSID && v.serves(bss.Elements.SSID()) })
		if i < 0 {
			continue
		}
		s.SameSSID = append(s.SameSSID, h.BSSID)
		if load, ok := found[i].Elements.Load(); ok {
			s.Stations[h.BSSID] = load.Stations
		}
	}
	return s
}

// sightings keeps the other radios' networks whose signal is known, loudest first.
func sightings(v *view, found []nl80211.BSS) []agent.Sighting {
	var heard []agent.Sighting
	for _, bss := range found {
		signal, measured := bss.Signal.Get()
		channel, tuned := bss.Elements.Channel(bss.Frequency)
		// A hidden network is listed twice: by its beacon and by its name.
		twice := slices.ContainsFunc(heard, func(s agent.Sighting) bool { return s.BSSID == bss.BSSID })
		if !measured || !tuned || twice || v.hasBSSID(bss.BSSID) {
			continue
		}
		heard = append(heard, sighting(bss.BSSID, channel, signal, bss.Elements))
	}
	slices.SortFunc(heard, func(a, b agent.Sighting) int {
		return cmp.Or(cmp.Compare(b.Signal, a.Signal), a.BSSID.Compare(b.BSSID))
	})
	return heard[:min(len(heard), maxHeard)]
}

func sighting(bssid wlan.MAC, channel wlan.Channel, signal wlan.DBm, elements beacon.Elements) agent.Sighting {
	s := agent.Sighting{BSSID: bssid, Channel: channel, Signal: signal}
	if load, ok := elements.Load(); ok {
		s.Utilisation = wlan.Known(load.Utilisation)
	}
	return s
}
