package agent

import (
	"fmt"
	"slices"

	"airfair/beacon"
	"airfair/gibbs"
	"airfair/wlan"
)

// applied is what the agent has set on the radio, so that it sends only changes.
type applied struct {
	cwMin      int
	airtime    []ClientWeight
	candidates []Candidate
	beacon     *beacon.Summary
}

func (s *applied) forget() { *s = applied{cwMin: gibbs.StandardCWMin} }

// maxCandidates bounds the neighbour report of one SSID. Clients read few entries.
const maxCandidates = 8

// reconcile brings the radio's settings in line with the agent's state. In
// observe mode that means undoing them all.
func (a *AP) reconcile() {
	if !a.radio.Up {
		return
	}
	var airtime []ClientWeight
	var candidates []Candidate
	if a.cfg.Mode == Auto {
		airtime, candidates = a.airtimeWeights(), a.roamingCandidates()
	}
	if a.cfg.Mode != Auto || a.policy.access == nil {
		a.setCWMin(gibbs.StandardCWMin)
	}
	if !slices.EqualFunc(airtime, a.applied.airtime, sameAirtime) {
		a.applied.airtime = airtime
		a.do(SetAirtime{Clients: airtime})
	}
	if !slices.Equal(candidates, a.applied.candidates) {
		a.applied.candidates = candidates
		a.do(SetNeighbours{Candidates: candidates})
	}
	a.advertise()
}

func sameAirtime(x, y ClientWeight) bool {
	return x.Client == y.Client && x.BSSID == y.BSSID && x.Weight == y.Weight && within(x.Goodput/y.Goodput, 0.75, 1.33)
}

// airtimeWeights gives idle clients their whole weight: the scheduler passes on
// what they do not use, and they need it the moment that they wake.
func (a *AP) airtimeWeights() []ClientWeight {
	if !a.radio.Can.Airtime {
		return nil
	}
	var weights []ClientWeight
	for _, c := range a.clients.present {
		weights = append(weights, ClientWeight{Client: c.mac, BSSID: c.network.BSSID, Weight: c.weight, Goodput: a.goodput(c)})
	}
	return weights
}

// roamingCandidates lists the neighbours' BSSes of the radio's own SSIDs, loudest first.
func (a *AP) roamingCandidates() []Candidate {
	var list []Candidate
	for _, own := range a.radio.Networks {
		first := len(list)
		for _, id := range a.neighbours() {
			if len(list)-first == maxCandidates {
				break
			}
			p := a.peers.byID[id]
			if p == nil || !p.summary.Up || !p.hearsUs && !a.voice.report.lists(id) {
				continue
			}
			if i := p.summary.serves(own.SSID); i >= 0 {
				if c := (Candidate{p.summary.Networks[i], p.summary.Channel}); !slices.Contains(list, c) {
					list = append(list, c)
				}
			}
		}
	}
	return list
}

// setAccess acts on p_n, once channels and clients are where they should be.
func (a *AP) setAccess(v *view) {
	own := v.radios[0].summary
	if a.policy.access == nil || !a.radio.Can.CWMin || own.Z == own.W && a.applied.cwMin == gibbs.StandardCWMin {
		return
	}
	if slots, gain := a.policy.access(v, a.applied.cwMin); slots != a.applied.cwMin {
		a.decide(Decision{
			Kind: Accessing, What: fmt.Sprintf("CWmin %d to %d", a.applied.cwMin, slots),
			Why:       fmt.Sprintf("its clients weigh %.3g of the %.3g that contend for channel %v", own.W, own.Z, own.Channel),
			Predicted: wlan.Known(gain),
		})
		a.setCWMin(slots)
	}
}

func (a *AP) setCWMin(slots int) {
	if slots != a.applied.cwMin {
		a.applied.cwMin = slots
		a.do(SetCWMin{Slots: slots})
		a.changed(refinement)
	}
}
