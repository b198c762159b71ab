package daemon

import (
	"context"
	"path/filepath"

	"airfair/internal/operate/config"
	"airfair/internal/operate/health"
	"airfair/internal/operate/trace"
	"airfair/internal/wpa/hostapd"
)

// CheckSettings looks for settings that would have no effect on this box. Like
// [Check], it changes nothing.
func CheckSettings(ctx context.Context, cfg *config.Config) []health.Finding {
	served := map[string][]string{}
	names, _ := hostapd.Sockets(cfg.HostapdDir) // The check of the radios reports hostapd's faults.
	for _, name := range names {
		radio, err := hostapd.Socket(filepath.Join(cfg.HostapdDir, name)).Status(ctx)
		if err != nil {
			continue
		}
		first := radio.BSSes[0].Interface
		for _, bss := range radio.BSSes {
			served[first] = append(served[first], bss.SSID)
		}
	}
	found := cfg.Unserved(served)
	if cfg.Trace.File != "" {
		if err := checkTrace(cfg.Trace); err != nil {
			found = append(found, noTrace(err))
		}
	}
	return found
}

func checkTrace(t config.Trace) error {
	exists, err := trace.Check(t.File, t.Pseudonyms)
	if err != nil || exists {
		return err
	}
	return tryWriting(filepath.Dir(t.File))
}

func noTrace(cause error) health.Finding {
	return health.Finding{
		Level: health.Warning, Subject: "trace", Text: cause.Error() + "; the agent runs without",
		Fix: "name a new file in a directory that exists and can be written, and restart apagent",
	}
}

// servedSSIDs returns the SSIDs of each radio, by its interface.
func servedSSIDs(loops []*loop) map[string][]string {
	served := map[string][]string{}
	for _, l := range loops {
		if networks := l.networks.Load(); networks != nil {
			for _, n := range *networks {
				served[l.radio.Interface()] = append(served[l.radio.Interface()], n.SSID)
			}
		}
	}
	return served
}
