package radio

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"airfair/agent"
	"airfair/internal/ap/htb"
	"airfair/nl80211"
)

// leastAir is the least share of the air that shaping assumes: a radio that asks
// gets its turn, however busy the channel.
const leastAir = 0.25

// weigh sets the kernel's weights. Clients of weight 1 have the default already,
// so a site without weights is never touched.
func (r *Radio) weigh(v *view, weights []agent.ClientWeight) {
	s, o := &r.settings, r.equipment()
	if len(weights) == 0 || !o.weighs(r.device) {
		if s.dirty.Weights && (o.policy() || !r.device.AirtimeWeights || r.unweigh(v)) {
			s.dirty.Weights = false
		}
		return
	}
	for _, w := range weights {
		m, want := r.members[association{w.Client, w.BSSID}], nl80211.AirtimeWeightOf(w.Weight)
		if m == nil || want == cmp.Or(m.weight, nl80211.DefaultAirtimeWeight) {
			continue
		}
		r.touch(&s.dirty.Weights)
		switch err := r.box.kernel.SetAirtimeWeight(m.ifindex, w.Client, want); {
		case err == nil:
			m.weight = want
		case refusal(err):
			o.noWeights = err
			r.equip(v, o)
			r.changed.raise()
			return
		default:
			r.log.Debug("a weight is not set yet", "client", w.Client, "why", err)
		}
	}
}

// unweigh gives every station the default weight, and reports whether that is done.
func (r *Radio) unweigh(v *view) bool {
	for _, m := range r.members {
		m.weight = 0
	}
	done := true
	for _, ifi := range slices.Concat(v.own, v.vlans) {
		stations, err := r.box.kernel.Stations(ifi.Index)
		done = done && (err == nil || !r.state.Up)
		for _, s := range stations {
			err := r.box.kernel.SetAirtimeWeight(ifi.Index, s.Address, nl80211.DefaultAirtimeWeight)
			done = done && (err == nil || refusal(err) || errors.Is(err, fs.ErrNotExist))
		}
	}
	return done
}

// shape stands in for the kernel's weights where the operator has allowed it.
func (r *Radio) shape(v *view, weights []agent.ClientWeight) (failed error) {
	s, o, interfaces := &r.settings, r.equipment(), slices.Concat(v.own, v.vlans)
	if !s.swept { // a run that crashed may have shaped any of them
		s.swept = true
		for _, ifi := range interfaces {
			s.shaped = append(s.shaped, ifi.Index)
		}
	}
	var clients []htb.Client
	for _, w := range weights {
		m := r.members[association{w.Client, w.BSSID}]
		if m != nil && r.box.shapes(v, o, r.device) {
			clients = append(clients, htb.Client{
				MAC: w.Client, Interface: m.ifindex, Weight: w.Weight,
				Goodput: max(m.sample.Goodput.Or(w.Goodput), 1), Traffic: m.sample.Traffic.Or(0),
			})
		}
	}
	plans := htb.Divide(clients, max(r.air.Or(1), leastAir))
	was := s.shaped
	s.shaped = slices.Sorted(maps.Keys(plans))
	for _, ifindex := range was {
		if _, stays := plans[ifindex]; !stays {
			if err := r.box.kernel.Unshape(ifindex); err != nil {
				s.shaped, failed = append(s.shaped, ifindex), err
			}
		}
	}
	// A failure stands while its interface has no clients, so that it is said once.
	earlier := s.unshapeable
	s.unshapeable = map[int]error{}
	for _, ifi := range interfaces {
		err := earlier[ifi.Index]
		if plan, ok := plans[ifi.Index]; ok {
			err = r.box.kernel.Shape(ifi.Index, plan)
		}
		if err != nil {
			s.unshapeable[ifi.Index], failed = err, fmt.Errorf("%s: %w", ifi.Name, err)
		}
	}
	return failed
}
