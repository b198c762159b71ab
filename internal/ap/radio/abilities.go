package radio

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"airfair/agent"
	"airfair/internal/ap/htb"
	"airfair/internal/wpa/hostapd"
	"airfair/nl80211"
	"airfair/wlan"
)

// An outfit is what a radio's hostapd offers. It is found out by asking and
// reading, never by turning an option on.
type outfit struct {
	// config is nil if hostapd's configuration file was not found.
	config *hostapd.Config
	driver Driver
	// transitions says that the build has BSS_TM_REQ.
	transitions bool
	// listing names the interfaces that give neighbour reports.
	listing []string
	// noWeights and noCWMin are the driver's refusals of what it seemed to have.
	noWeights, noCWMin error
}

func (b *box) findConfig(v *view) *hostapd.Config {
	return hostapd.FindConfig(b.kernel.configFiles(b.socket(v.socket)), v.status)
}

// examine sends nothing on the air.
func (b *box) examine(ctx context.Context, v *view) (o outfit, err error) {
	socket := b.socket(v.socket)
	o.config, o.driver = b.findConfig(v), b.kernel.driver(v.own[0].Name)
	if o.transitions, err = socket.HasTransitions(ctx); err != nil {
		return o, err
	}
	for _, ifi := range v.own {
		switch has, err := b.socket(socketOf(ifi)).HasNeighbourReports(ctx); {
		case has:
			o.listing = append(o.listing, ifi.Name)
		case err != nil && socketOf(ifi) == v.socket: // a further BSS need not have a socket
			return o, err
		}
	}
	return o, nil
}

func (o outfit) policy() bool { return o.config != nil && o.config.AirtimePolicy }

// weighs reports whether the kernel's airtime weights are ours to set.
func (o outfit) weighs(device nl80211.Wiphy) bool {
	return device.AirtimeWeights && o.noWeights == nil && !o.policy()
}

// measures reports whether a network announces 802.11k; if none does, clients hide theirs.
func (o outfit) measures() bool {
	if o.config != nil {
		for _, n := range o.config.Networks {
			if n.BeaconReports {
				return true
			}
		}
	}
	return len(o.listing) > 0
}

// announces reports whether hostapd itself offers 802.11v on an interface.
func (o outfit) announces(ifname string) bool {
	return o.transitions && (o.config == nil || o.config.Networks[ifname].Transitions)
}

// shapes reports whether HTB stands in for the kernel's weights. The links of a
// multi-link interface have one qdisc between them, so none may take it.
func (b *box) shapes(v *view, o outfit, device nl80211.Wiphy) bool {
	return b.HTB && !o.weighs(device) && !o.policy() && !slices.ContainsFunc(v.own, multiLink)
}

func (b *box) abilities(v *view, o outfit, device nl80211.Wiphy) agent.Abilities {
	return agent.Abilities{
		Steer:     true, // through the kernel if not through hostapd
		Measure:   o.measures(),
		Airtime:   o.weighs(device) || b.shapes(v, o, device),
		CWMin:     o.config != nil && o.config.BestEffort.CWMin == wlan.StandardCWMin && o.noCWMin == nil,
		Advertise: o.config != nil,
	}
}

const (
	fixShaping = "the kernel needs sch_htb and cls_u32 (kmod-sched-core on OpenWrt), and the interface no other qdisc"
	fixSteer   = "install a full build of hostapd (wpad-mbedtls on OpenWrt), and only then set bss_transition=1: on a basic build it stops the radio"
)

// judgeOutfit says what the radio can do for its clients, and what it lacks.
func (b *box) judgeOutfit(r *report, v *view, o outfit, device nl80211.Wiphy) {
	r.judge("802.11k", len(o.listing) > 0, "neighbour reports are on", "neighbour reports are off",
		"set rrm_neighbor_report=1 and rrm_beacon_report=1 (ieee80211k on OpenWrt)")

	const byFrame = ", so requests to move go through nl80211, and some clients ignore them"
	if o.transitions {
		r.judge("802.11v", slices.ContainsFunc(v.own, func(i nl80211.Interface) bool { return o.announces(i.Name) }),
			"hostapd can send transition requests", "bss_transition is off"+byFrame, "set bss_transition=1; this build has it")
	} else {
		r.judge("802.11v", false, "", "this hostapd is built without transition requests"+byFrame, fixSteer)
	}

	const fixHTB = "none needed for channels and steering; to share by weight all the same, set htb"
	switch {
	case o.policy():
		r.judge(topicWeights, false, "", "hostapd's own airtime policy is on, so the agent's weights are not applied", "set airtime_mode=0 to use the agent's")
	case b.shapes(v, o, device):
		r.judge(topicWeights, true, "the driver has none, so HTB shares the downlink by weight", "", "")
	case o.noWeights != nil:
		r.judge(topicWeights, false, "", "the driver rejects them: "+o.noWeights.Error(), fixHTB)
	default:
		r.judge(topicWeights, device.AirtimeWeights, "the driver shares airtime by weight", "the driver has no airtime weights", fixHTB)
	}

	if o.config == nil {
		r.judge(topicConfig, false, "", "it was not found, so its chanlist is unknown, and the beacon summary and CWmin stay off: they would overwrite settings that hostapd does not tell",
			"give hostapd the file by its full path, or keep it in /etc/hostapd, and let the agent read it")
		return
	}
	r.judge(topicConfig, true, o.config.Path+"; the beacon summary keeps its vendor elements", "", "")
	if o.noCWMin != nil {
		r.judge(topicCWMin, false, "", "the driver rejects it: "+o.noCWMin.Error(), "none needed; the radio contends as usual")
		return
	}
	window := o.config.BestEffort.CWMin
	r.judge(topicCWMin, window == wlan.StandardCWMin, "it is the standard one, which the agent may widen",
		fmt.Sprintf("it is configured as %d, and is left alone", window), "remove tx_queue_data2_cwmin to let the agent set it")
}

// judgeShaping looks for qdiscs that are in the way.
func (b *box) judgeShaping(r *report, v *view) {
	for _, ifi := range v.own {
		if _, err := b.kernel.Shaped(ifi.Index); errors.Is(err, htb.ErrOccupied) {
			r.judge(topicShaping, false, "", fmt.Sprintf("%s: %v", ifi.Name, err), fixShaping)
		}
	}
}

// reexamine keeps the outfit of a radio that is up current. Afresh is true when
// it has just come up. hostapd reloads its file without a word, so from time to
// time everything is read, and set, again.
func (r *Radio) reexamine(ctx context.Context, v *view, afresh bool) {
	last, _ := r.snapshot()
	changed := afresh || !slices.Equal(v.status.BSSes, last.status.BSSes)
	if !changed && time.Since(r.examined) < r.pace.renew {
		return
	}
	old := r.equipment()
	o := old
	found := r.box.findConfig(v)
	// Asking for what is off puts a line in hostapd's log, so it needs a reason.
	if changed || r.examined.IsZero() || found != nil && !reflect.DeepEqual(found, old.config) {
		var err error
		if o, err = r.box.examine(ctx, v); err != nil {
			r.examined = time.Time{}
			return
		}
		o.noWeights, o.noCWMin = old.noWeights, old.noCWMin
	}
	r.examined = time.Now()
	r.settings.doubt()
	r.equip(v, o)
}

func (r *Radio) equipment() outfit {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.outfit
}

// equip stores an outfit, and says each lack once.
func (r *Radio) equip(v *view, o outfit) {
	r.mu.Lock()
	r.outfit = o
	r.mu.Unlock()
	found := &report{ifname: r.Interface()}
	r.box.judgeOutfit(found, v, o, r.device)
	for _, f := range found.findings {
		r.note(strings.TrimPrefix(f.Subject, found.ifname+": "), f.Level, f.Text, f.Fix)
	}
}
