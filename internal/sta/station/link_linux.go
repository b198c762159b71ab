package station

import (
	"context"
	"errors"
	"os"
	"slices"
	"time"

	"airfair/agent"
	"airfair/internal/operate/config"
	"airfair/internal/operate/health"
	"airfair/internal/operate/usertext"
	"airfair/internal/wpa/supplicant"
	"airfair/nl80211"
	"airfair/wlan"
)

const (
	// scanTime bounds a scan.
	scanTime = 10 * time.Second
	// askEvery is the time between questions to a wpa_supplicant that answers.
	askEvery = time.Minute
	// digest is the time that wpa_supplicant gets to read the scan that we asked for.
	digest = 200 * time.Millisecond
)

// A link is one association.
type link struct {
	bssid wlan.MAC
	// network is as it was at the start. A later beacon may be forged.
	network network
	// peer is the reading of the AP that was made at read.
	peer nl80211.Station
	read time.Time
	// state is what wpa_supplicant said at asked.
	state supplicant.State
	asked time.Time
}

func supplicantOf(cfg *config.Station, name string) supplicant.Client {
	return supplicant.Client{Interface: name, Dir: cfg.SupplicantDir, Route: supplicant.Route(cfg.Supplicant)}
}

// joined returns the BSS that an interface may send data to, and its statistics.
// An interface that cannot be read has no link.
func joined(kernel *nl80211.Client, index int) (nl80211.BSS, nl80211.Station, bool) {
	ap, ok, _ := kernel.Association(index)
	peers, _ := kernel.Stations(index)
	if i := slices.IndexFunc(peers, func(p nl80211.Station) bool { return p.Address == ap.Peer && p.Authorised }); ok && i >= 0 {
		return ap.BSS, peers[i], true
	}
	return nl80211.BSS{}, nl80211.Station{}, false
}

func (l *loop) sample(ctx context.Context) agent.Associated {
	bss, peer, ok := joined(&l.daemon.kernel, l.ifi.Index)
	k := &l.link
	if bss.BSSID != k.bssid {
		l.leavePool()
		if *k = (link{bssid: bss.BSSID, network: networkOf(bss.Elements)}); ok {
			l.log.Info("connected", "ssid", usertext.Printable(k.network.ssid), "bssid", k.bssid)
		} else {
			l.log.Info("not connected")
		}
	}
	if !ok {
		return agent.Associated{}
	}
	a := agent.Associated{BSSID: k.bssid, Network: k.network.key(), Signal: peer.Signal}
	a.Channel, _ = bss.Elements.Channel(bss.Frequency) // Without one, the agent sees no link.
	// Over a short time, one packet would look like traffic.
	if elapsed := time.Since(k.read); elapsed >= time.Second {
		a.Traffic, _ = peer.Since(k.peer, elapsed)
		a.Goodput = goodput(peer, k.peer, elapsed)
		k.peer, k.read = peer, time.Now()
	}
	if time.Since(k.asked) > askEvery || !k.state.Connected && l.supplicantFault.Text != supplicant.ErrIWD.Error() {
		var err error
		k.state, err = supplicantOf(l.settings.Station, l.ifi.Name).State(ctx)
		if k.asked = time.Now(); err != nil {
			k.state = supplicant.State{}
		}
		if ctx.Err() == nil {
			l.note(&l.supplicantFault, supplicantFinding(l.ifi.Name, k.state, err))
		}
	}
	a.RoamsBelow = k.state.RoamsBelow
	if a.Fixed = l.supplicantFault.Text; a.Fixed == "" {
		a.Fixed = whyFixed(k.network, k.state)
	}
	return a
}

// goodput returns what the link carries towards the station, by the rate of its last frame.
// Without traffic that may be stale.
func goodput(ap, earlier nl80211.Station, elapsed time.Duration) wlan.Maybe[wlan.Mbps] {
	const efficiency, leastFlow = 0.9, 0.1
	fromAP, _ := ap.UplinkSince(earlier, elapsed)
	if rate, ok := ap.RxRate.Get(); ok && fromAP.Or(0) >= leastFlow {
		return wlan.Known(rate * efficiency)
	}
	return wlan.Maybe[wlan.Mbps]{}
}

func whyFixed(n network, state supplicant.State) string {
	switch {
	case !n.authenticates:
		return "the network is not WPA2 or WPA3 with a secret, so anybody could pose as one of its APs"
	case state.Pinned:
		return "the network's configuration limits it to certain APs or channels"
	}
	return ""
}

func (l *loop) listen(ctx context.Context, r agent.Listen) agent.Listened {
	ctx, cancel := context.WithTimeout(ctx, scanTime)
	defer cancel()
	wiphy, err := l.daemon.kernel.Wiphy(l.ifi.Wiphy)
	if err == nil { // one frequency that the device lacks would fail the whole scan
		r.Frequencies = slices.DeleteFunc(r.Frequencies, func(f wlan.MHz) bool {
			_, ok := wiphy.Rules[f]
			return !ok
		})
	}
	// The device may also be a repeater's, or a hotspot's.
	all, err := l.daemon.kernel.Interfaces()
	if err != nil || slices.ContainsFunc(all, func(i nl80211.Interface) bool { return i.Wiphy == l.ifi.Wiphy && wiphy.WatchesRadar(i) }) {
		l.log.Debug("no scan, since the device may have to detect radar", "cause", err)
		return agent.Listened{}
	}
	found, err := l.daemon.kernel.Scan(ctx, l.ifi, nl80211.ScanRequest{Frequencies: r.Frequencies, Passive: r.Passive})
	if err == nil {
		err = l.daemon.kernel.PreferBeacons(l.ifi.Index, found)
	}
	if errors.Is(err, os.ErrPermission) {
		l.note(&l.scanFault, mayNotScan)
	} else if err != nil {
		// Others scan too, and the next look will do.
		l.log.Debug("scan failed", "cause", err)
	}
	l.log.Debug("scanned", "frequencies", r.Frequencies, "passive", r.Passive, "heard", len(found))
	return agent.Listened{Beacons: beacons(found)}
}

func (l *loop) roam(ctx context.Context, to agent.Roam) {
	sleep(ctx, digest)
	if bss, _, _ := joined(&l.daemon.kernel, l.ifi.Index); bss.BSSID != l.link.bssid {
		return // The choice was made for a link that is gone.
	}
	if err := supplicantOf(l.settings.Station, l.ifi.Name).Roam(ctx, to.BSSID, to.Frequency); err != nil && ctx.Err() == nil {
		l.log.Warn("roam was not started", "cause", err)
	}
}

var mayNotScan = health.Finding{
	Level: health.Failure, Subject: "privileges", Text: "scanning needs CAP_NET_ADMIN", Fix: "run staagent as root",
}
