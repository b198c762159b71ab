package radio

import (
	"context"
	"slices"
	"time"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/nl80211"
	"airfair/wlan"
)

// minWindow is the shortest time over which traffic means anything.
const minWindow = 200 * time.Millisecond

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
	now := counters{at: time.Now(), stations: make(map[association]nl80211.Station, len(r.members)), survey: r.box.readSurvey(v, v.channel.Primary())}
	earlier, elapsed := r.counters, now.at.Sub(r.counters.at)
	if elapsed < minWindow {
		earlier = counters{}
	}

	driver := r.equipment().driver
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
				m.measure(s, earlier.stations[key], elapsed, driver)
				m.sample.BSSID, m.sample.BacklogUnknown, m.bridges = ifi.Address, driver.hidesBacklog(), bridges(ifi)
				members[key], order = m, append(order, key)
			}
		}
	}
	r.mend(topicClients)
	r.members = members
	sampled := agent.Sampled{Clients: r.present(ctx, v, order), Survey: now.surveySince(earlier, elapsed, members)}
	r.air = leftOver(sampled.Survey)
	r.wished.raise() // weights and shaping follow the members
	if elapsed >= minWindow {
		r.counters = now
	}
	r.emit(ctx, sampled)
}

// leastBacklog is more packets than light traffic leaves waiting.
const leastBacklog = 8

// measure takes in a reading of the member, and the one from elapsed ago.
func (m *member) measure(s, earlier nl80211.Station, elapsed time.Duration, d Driver) {
	m.sample = agent.ClientSample{MAC: s.Address, Signal: s.Signal, Backlogged: s.Backlog >= leastBacklog}
	m.sample.Traffic, m.sample.Airtime = s.Since(earlier, elapsed)
	m.sample.Upload, _ = s.UplinkSince(earlier, elapsed)
	m.used = best(m.used, s.TxPHY, s.RxPHY)

	up := m.sample.Upload.Or(0)
	_, expects := s.Expected.Get()
	m.goodput.add(s, m.sample.Traffic.Or(0)-up, up, m.phy().Standard > 0, expects || d.kernelChoosesRates(), elapsed)
	m.sample.Goodput = m.goodput.with(s.Expected)
}

// surveySince returns the use of the radio's own channel. What its clients send would
// follow it to any other, so that counts as its own.
func (now counters) surveySince(earlier counters, elapsed time.Duration, members map[association]*member) agent.Survey {
	if earlier.survey.Frequency == 0 { // no baseline: the totals may be of any age
		return agent.Survey{Frequency: now.survey.Frequency, Noise: now.survey.Noise}
	}
	s := surveySince(now.survey, earlier.survey, elapsed)
	uplink, known := now.survey.UplinkSince(earlier.survey, elapsed).Get()
	if !known {
		uplink, known = now.clientsSent(earlier, elapsed, members)
	}
	if sent, ok := s.Own.Get(); ok && known {
		s.Own = wlan.Known(min(sent+uplink, max(sent, s.Busy.Or(1))))
	} else {
		s.Own = wlan.Maybe[wlan.Share]{}
	}
	return s
}

const (
	// mostEstimated is the most air for which an estimate from bytes and a rate will do.
	// It can be out by half, and a larger error would pass for a foreign network.
	mostEstimated wlan.Share = 0.05
	// slowestRate stands in for an unknown one.
	slowestRate wlan.Mbps = 6
	// lightEfficiency is a rough share of the bit rate that so little traffic makes use of.
	lightEfficiency = 0.65
)

// clientsSent sums the air in which the clients sent, for a driver whose survey does not.
func (now counters) clientsSent(earlier counters, elapsed time.Duration, members map[association]*member) (sum wlan.Share, known bool) {
	var estimated wlan.Share
	for key, s := range now.stations {
		traffic, airtime := s.UplinkSince(earlier.stations[key], elapsed)
		rate, counted := traffic.Get()
		share, timed := airtime.Get()
		switch m := members[key]; {
		case m.link == otherLink:
		case timed && m.link == thisLink:
			sum += share
		case counted: // on some link or other, if it has several
			estimated += wlan.Share(rate / (s.RxRate.Or(slowestRate) * lightEfficiency))
		default:
			return 0, false
		}
	}
	return sum + estimated, estimated <= mostEstimated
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
func (b *box) readSurvey(v *view, f wlan.MHz) nl80211.Survey {
	surveys, _ := b.kernel.Surveys(v.serving.Index)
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
