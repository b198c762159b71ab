package sim

import (
	"slices"

	"airfair/agent"
	"airfair/internal/research/sim/rival"
	"airfair/wlan"
)

// The baselines that steer clients while they run.
const (
	DAWN   agent.PolicyName = "dawn"
	Usteer agent.PolicyName = "usteer"
)

// A rivalPolicy runs in place of the agents, on the radios that would have one, and
// measures just as they do.
type rivalPolicy struct {
	agent.PolicyInfo
	rule func([]rival.Radio) rival.Rule
}

var rivalPolicies = []rivalPolicy{
	{agent.PolicyInfo{
		Name: DAWN, Does: "a model of DAWN: moves idle clients to the radio that scores best by band, signal and load",
		Source: "DAWN's documented defaults", Needs: "802.11k and 802.11v",
	}, rival.DAWN},
	{agent.PolicyInfo{
		Name: Usteer, Does: "a model of usteer: moves strong clients from 2.4 GHz to 5 GHz of the same AP",
		Source: "usteer's documented defaults", Needs: "802.11v",
	}, rival.Usteer},
}

// A steerer is a rival under way.
type steerer struct {
	rival.Rule
	radios []*radio
	round  int
}

func (w *world) startRival(p rivalPolicy) {
	s := new(steerer)
	var known []rival.Radio
	for _, r := range w.radios {
		if r.spec.Agent {
			s.radios = append(s.radios, r)
			known = append(known, rival.Radio{Box: r.box, Band: r.channel.Band, PHY: r.spec.PHY})
		}
	}
	s.Rule, w.rival = p.rule(known), s
	w.startProbes()
	w.after(rival.Round, w.rivalRound)
}

func (w *world) rivalRound() {
	s := w.rival
	var primaries []wlan.MHz
	for _, r := range s.radios {
		if !slices.Contains(primaries, r.primary) {
			primaries = append(primaries, r.primary)
		}
	}
	for k, r := range s.radios {
		for _, request := range s.Sampled(w.now, k, w.sample(r)) {
			c := w.clients[indexOf(request.Client)]
			if request.To == rival.Anywhere {
				w.askToMove(c, w.louder(c))
			} else {
				w.askToMove(c, s.radios[request.To])
			}
		}
		if s.WantsReports(s.round) {
			w.gatherReports(r, primaries)
		}
	}
	s.round++
	w.after(rival.Round, w.rivalRound)
}

func (w *world) gatherReports(r *radio, primaries []wlan.MHz) {
	for _, c := range r.clients {
		for _, h := range w.report(c, primaries) {
			w.tellRival(c.mac, w.radios[indexOf(h.BSSID)], h.Signal)
		}
	}
}

func (w *world) tellRival(client wlan.MAC, r *radio, signal wlan.DBm) {
	if k := slices.Index(w.rival.radios, r); k >= 0 {
		w.rival.Heard(w.now, client, k, signal)
	}
}
