package station

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"golang.org/x/sys/unix"

	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/health"
	"airfair/internal/operate/usertext"
	"airfair/internal/wpa/supplicant"
	"airfair/nl80211"
)

// Check examines all that the daemon needs. It does not scan, and is safe beside
// a running agent.
func Check(ctx context.Context, cfg *config.Station) []health.Finding {
	found := []health.Finding{cfg.Finding(), checkKey(cfg)}
	if cfg.Experiments {
		found = append(found, checkExperimentKey(cfg.ExperimentKeyFile))
	}
	var caps [2]unix.CapUserData
	if err := unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &caps[0]); err == nil && caps[0].Effective&(1<<unix.CAP_NET_ADMIN) == 0 {
		found = append(found, mayNotScan)
	}
	var kernel nl80211.Client
	defer kernel.Close()
	all, err := interfaces(&kernel, cfg)
	if len(all) == 0 {
		return append(found, noInterface(err))
	}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		state, err := supplicantOf(cfg, name).State(ctx)
		found = append(found, supplicantFinding(name, state, err), checkLink(&kernel, all[name], state))
	}
	return found
}

func checkKey(cfg *config.Station) health.Finding {
	f := health.Finding{Level: health.Warning, Subject: "station key"}
	alone := *cfg
	alone.Experiments = false // That key has a finding of its own.
	switch s, err := WithKeys(&alone); {
	case err != nil:
		f.Level, f.Text = health.Failure, err.Error()
	case len(s.Keys) == 0 && cfg.Weight > 0:
		f.Text, f.Fix = "none, so the weight is not asked for", "name one with --key-file"
	case len(s.Keys) == 0:
		f.Level, f.Text = health.OK, "none; it reads beacons and reports nothing"
	case slices.ContainsFunc(s.Keys, func(k sitekey.Key) bool { return !k.IsStation() }):
		f.Text, f.Fix = cfg.KeyFile+" holds the site key, which can speak for any AP", "replace it with what `apagent keygen --station` prints"
	case sitekey.Exposed(cfg.KeyFile):
		f.Text, f.Fix = "other users can read or write "+cfg.KeyFile, "chmod 600 "+cfg.KeyFile
	default:
		f.Level, f.Text = health.OK, fmt.Sprintf("%s, fingerprint %s", cfg.KeyFile, s.Keys[0].Fingerprint())
	}
	return f
}

func checkExperimentKey(file string) health.Finding {
	f := health.Finding{Level: health.Failure, Subject: "experiment key"}
	switch keys, err := sitekey.LoadExperiment(file); {
	case err != nil:
		f.Text = err.Error()
	case sitekey.Exposed(file):
		f.Level, f.Text, f.Fix = health.Warning, "other users can read or write "+file, "chmod 600 "+file
	default:
		f.Level, f.Text = health.OK, fmt.Sprintf("%s, fingerprint %s", file, keys[0].Fingerprint())
	}
	return f
}

func checkLink(kernel *nl80211.Client, ifi nl80211.Interface, state supplicant.State) health.Finding {
	f := health.Finding{Level: health.Warning, Subject: ifi.Name + ": network"}
	bss, _, ok := joined(kernel, ifi.Index)
	n := networkOf(bss.Elements)
	where := fmt.Sprintf("%s (%v)", usertext.Printable(n.ssid), bss.BSSID)
	switch _, served := bss.Elements.Summary(); {
	case !ok:
		f.Text = "not connected"
	case whyFixed(n, state) != "":
		f.Text = "it will not roam on " + where + ": " + whyFixed(n, state)
	case !served:
		f.Text, f.Fix = where+" did not run airfair when it was last scanned", `run apagent on the APs, with mode = "auto"`
	default:
		f.Level, f.Text = health.OK, where+" runs airfair"
	}
	return f
}

func noInterface(err error) health.Finding {
	f := health.Finding{Level: health.Failure, Subject: "interfaces", Text: "no Wi-Fi client interface", Fix: "check the driver, and --interface"}
	if err != nil {
		f.Text = err.Error()
	}
	return f
}

func supplicantFinding(name string, state supplicant.State, err error) health.Finding {
	f := health.Finding{Level: health.Failure, Subject: name + ": roaming"}
	switch {
	case errors.Is(err, supplicant.ErrIWD):
		f.Level, f.Text, f.Fix = health.Warning, supplicant.ErrIWD.Error(), "none needed; to have staagent steer, start iwd with --developer, or use wpa_supplicant"
	case err != nil:
		f.Text, f.Fix = err.Error(), "run as root, and give wpa_supplicant a ctrl_interface or -u; see --supplicant-dir"
	case state.Route == supplicant.IWD:
		f.Level, f.Text = health.OK, "through iwd"
	default:
		f.Level, f.Text = health.OK, "through wpa_supplicant, by "+string(state.Route)
	}
	if threshold, ok := state.RoamsBelow.Get(); ok && err == nil {
		f.Text += fmt.Sprintf("; under %.0f dBm it roams by itself", threshold)
	}
	return f
}
