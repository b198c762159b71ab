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
	"airfair/internal/health"
	"airfair/nl80211"
	"airfair/wlan"
)

const (
	// scanLimit bounds a scan, so that a switch behind it can still start.
	scanLimit = 2500 * time.Millisecond
	// scanDwell is long enough for the answers to a probe.
	scanDwell = 25 * time.Millisecond
	// maxHeard bounds a scan's results; the loudest are kept.
	maxHeard = 256
	// lastingFailures is how many scans in a row must fail to make a fault.
	lastingFailures = 3
	// minWindow is the shortest time over which traffic means anything.
	minWindow = 200 * time.Millisecond
	// macEfficiency is a rough share of the bit rate that is left as goodput,
	// for drivers that do not estimate throughput themselves.
	macEfficiency = 0.65
)

var errDown = errors.New("the radio is down")

// counters are the readings that the next sample is compared with.
type counters struct {
	at       time.Time
	stations map[association]nl80211.Station
	survey   nl80211.Survey
}

type association struct{ client, bssid wlan.MAC }

func (r *Radio) takeSample(ctx context.Context) {
	if !r.state.Up {
		return
	}
	v, _ := r.snapshot()
	now := counters{at: time.Now(), stations: make(map[association]nl80211.Station, len(r.members)), survey: r.readSurvey(v, v.channel.Primary())}
	earlier, elapsed := r.counters, now.at.Sub(r.counters.at)
	if elapsed < minWindow {
		earlier = counters{}
	}

	sampled := agent.Sampled{Survey: surveySince(now.survey, earlier.survey, elapsed)}
	if earlier.survey.Frequency == 0 { // no baseline: the totals may be of any age
		sampled.Survey = agent.Survey{Frequency: now.survey.Frequency, Noise: now.survey.Noise}
	}
	members := make(map[association]*member, len(r.members))
	order := make([]association, 0, len(r.members))
	for _, ifi := range slices.Concat(v.own, v.vlans) {
		stations, err := r.box.kernel.Stations(ifi.Index)
		if err != nil {
			r.note(topicClients, health.Warning, err.Error(), "")
			r.changed.raise()
			return
		}
		for _, s := range stations {
			key := association{client: s.Address, bssid: ifi.Address}
			if _, seen := now.stations[key]; s.Authorised && !seen {
				now.stations[key] = s
				m := r.member(key, ifi.Index, s, now.at)
				m.sample = clientSince(s, earlier.stations[key], elapsed, ifi.Address)
				members[key], order = m, append(order, key)
			}
		}
	}
	r.mend(topicClients)
	r.members, r.air = members, leftOver(sampled.Survey)
	sampled.Clients = r.present(ctx, v, order)
	r.wished.raise() // weights and shaping follow the members
	if elapsed >= minWindow {
		r.counters = now
	}
	r.emit(ctx, sampled)
}

// leastBacklog is more packets than light traffic leaves waiting.
const leastBacklog = 8

func clientSince(s, earlier nl80211.Station, elapsed time.Duration, bssid wlan.MAC) agent.ClientSample {
	c := agent.ClientSample{MAC: s.Address, BSSID: bssid, Signal: s.Signal, Goodput: s.Expected, Backlogged: s.Backlog >= leastBacklog}
	c.Traffic, c.Airtime = s.Since(earlier, elapsed)
	if rate, ok := s.TxRate.Get(); ok {
		c.Goodput = wlan.Known(s.Expected.Or(rate * macEfficiency))
	}
	return c
}

// leftOver returns the share of the air that other networks leave.
func leftOver(s agent.Survey) wlan.Maybe[wlan.Share] {
	busy, busyKnown := s.Busy.Get()
	if own, ok := s.Own.Get(); ok && busyKnown {
		return wlan.Known(min(1-busy+own, 1))
	}
	return wlan.Maybe[wlan.Share]{}
}

// readSurvey returns a channel's counters, all unknown if the driver has none.
func (r *Radio) readSurvey(v *view, f wlan.MHz) nl80211.Survey {
	surveys, _ := r.box.kernel.Surveys(v.serving.Index)
	if i := slices.IndexFunc(surveys, func(s nl80211.Survey) bool { return s.Frequency == f }); i >= 0 {
		return surveys[i]
	}
	return nl80211.Survey{Frequency: f}
}

func surveySince(now, earlier nl80211.Survey, elapsed time.Duration) agent.Survey {
	s := agent.Survey{Frequency: now.Frequency, Noise: now.Noise}
	s.Busy, s.Own = now.Since(earlier, elapsed)
	return s
}

func (r *Radio) scan(ctx context.Context, f wlan.MHz) {
	limited, cancel := context.WithTimeout(ctx, scanLimit)
	defer cancel()
	answer, err := r.listenTo(limited, f)
	if err != nil {
		answer = agent.Scanned{Frequency: f, Survey: agent.Survey{Frequency: f}, Err: err.Error()}
	}
	r.emit(ctx, answer)
}

func (r *Radio) listenTo(ctx context.Context, f wlan.MHz) (agent.Scanned, error) {
	v, _ := r.snapshot()
	rule, allowed := r.device.Rules[f]
	switch {
	case !r.state.Up:
		return agent.Scanned{}, errDown
	case !allowed:
		return agent.Scanned{}, fmt.Errorf("the radio may not tune to %d MHz", f)
	case !r.device.APScans:
		r.note(topicScan, health.Warning, textNoScan, fixNoScan)
		return agent.Scanned{}, errors.New(textNoScan)
	}
	release, err := r.box.reserve(ctx, v.serving.Wiphy)
	if err != nil {
		return agent.Scanned{}, err
	}
	defer release()

	// A probe is the shortest way to survey another channel. The radio's own
	// costs nothing to stay on, so there it waits for beacons instead.
	request := nl80211.ScanRequest{Frequencies: []wlan.MHz{f}, Passive: f == v.channel.Primary() || rule.Radar || rule.ListenOnly}
	if r.device.ScanDwell && !request.Passive {
		request.Dwell = scanDwell
	}
	began := time.Now()
	before := r.readSurvey(v, f)
	found, err := r.box.kernel.Scan(ctx, v.serving, request)
	if err == nil {
		err = r.box.kernel.PreferBeacons(v.serving.Index, found)
	}
	if err != nil {
		if r.failures++; r.failures >= lastingFailures {
			r.note(topicScan, health.Warning, "scans keep failing: "+err.Error(), "most drivers cannot scan from a DFS channel, or while another program scans")
		}
		return agent.Scanned{}, err
	}
	r.failures = 0
	r.mend(topicScan)
	after := r.readSurvey(v, f)
	s := agent.Scanned{Frequency: f, Heard: sightings(v, found), Survey: surveySince(after, before, time.Since(began))}
	s.Stations = map[wlan.MAC]int{}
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
	return s, nil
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
