package actuator

import (
	"fmt"
	"slices"

	"airfair/agent/internal/core"
	"airfair/agent/internal/wire"
	"airfair/gibbs"
	"airfair/wlan"
)

// maxCandidates bounds the neighbour report of one SSID. Clients read few entries.
const maxCandidates = 8

// Applied is what the agent has set on the radio, so that it sends only changes.
type Applied struct {
	*above
	cwMin      int
	airtime    []ClientWeight
	candidates []core.Candidate
}

// ClientWeight is agent.ClientWeight.
type ClientWeight struct {
	Client, BSSID wlan.MAC
	Weight        wlan.Weight
	Goodput       wlan.Mbps
}

// Forget is for when hostapd has started afresh, and knows nothing of what was set.
func (a *Applied) Forget() { *a = Applied{above: a.above, cwMin: gibbs.StandardCWMin} }

// CWMin returns the radio's contention window.
func (a *Applied) CWMin() int { return a.cwMin }

// Reconcile brings the radio's settings in line with its report, under a policy that
// sets CWmin or does not. In observe mode that means undoing them all.
func (a *Applied) Reconcile(own *wire.Report, access bool) {
	var airtime []ClientWeight
	var candidates []core.Candidate
	if a.node.Settings.Acting {
		airtime, candidates = a.airtimeWeights(), a.roamingCandidates(own)
	}
	if !a.node.Settings.Acting || !access {
		a.setCWMin(gibbs.StandardCWMin)
	}
	if !slices.EqualFunc(airtime, a.airtime, sameAirtime) {
		a.airtime = airtime
		a.driver.SetAirtime(airtime)
	}
	if !slices.Equal(candidates, a.candidates) {
		a.candidates = candidates
		a.driver.SetNeighbours(candidates)
	}
}

func sameAirtime(x, y ClientWeight) bool {
	return x.Client == y.Client && x.BSSID == y.BSSID && x.Weight == y.Weight && core.Within(x.Goodput/y.Goodput, 0.75, 1.33)
}

// airtimeWeights gives idle clients their whole weight: the scheduler passes on
// what they do not use, and they need it the moment that they wake.
func (a *Applied) airtimeWeights() (weights []ClientWeight) {
	if !a.seen.Radio.Can.Airtime {
		return nil
	}
	for _, c := range a.seen.Clients.Present() {
		weights = append(weights, ClientWeight{Client: c.MAC, BSSID: c.Network.BSSID, Weight: c.Weight, Goodput: a.seen.Clients.Goodput(c)})
	}
	return weights
}

// roamingCandidates lists the neighbours' BSSes of the radio's own SSIDs, loudest first.
func (a *Applied) roamingCandidates(own *wire.Report) (list []core.Candidate) {
	for _, network := range a.seen.Radio.Networks {
		first := len(list)
		for _, id := range own.Neighbours {
			if len(list)-first == maxCandidates {
				break
			}
			p := a.peers.Peer(id)
			if p == nil || !p.Summary.Up || !p.HearsUs && !own.Lists(id) {
				continue
			}
			if i := p.Summary.Serves(network.SSID); i >= 0 {
				if c := (core.Candidate{Network: p.Summary.Networks[i], Channel: p.Summary.Channel}); !slices.Contains(list, c) {
					list = append(list, c)
				}
			}
		}
	}
	return list
}

// MayYield reports whether another CWmin could be of use.
func (a *Applied) MayYield(own *wire.Summary) bool {
	return a.seen.Radio.Can.CWMin && (own.Z != own.W || a.cwMin != gibbs.StandardCWMin)
}

// SetAccess acts on p_n, with the window that a policy has chosen.
func (a *Applied) SetAccess(own *wire.Summary, slots int, gain float64) {
	if slots != a.cwMin {
		a.node.Decide(core.Decision{
			Kind: core.Accessing, What: fmt.Sprintf("CWmin %d to %d", a.cwMin, slots),
			Why:       fmt.Sprintf("its clients weigh %.3g of the %.3g that contend for channel %v", own.W, own.Z, own.Channel),
			Predicted: wlan.Known(gain),
		})
		a.setCWMin(slots)
	}
}

func (a *Applied) setCWMin(slots int) {
	if slots != a.cwMin {
		a.cwMin = slots
		a.driver.SetCWMin(slots)
		a.node.Changed(core.Refinement)
	}
}
