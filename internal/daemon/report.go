package daemon

import (
	"context"
	"fmt"
	"slices"
	"time"

	"airfair/agent"
	"airfair/internal/control"
	"airfair/internal/health"
	"airfair/internal/status"
	"airfair/internal/version"
)

// reportTime is how long a report waits for the agents, within the control
// socket's own limit.
const reportTime = 4 * time.Second

func (d *daemon) answer(ctx context.Context, req control.Request) (any, error) {
	if req.Command != control.Status {
		return nil, fmt.Errorf("the running agent has no command %q", req.Command)
	}
	return d.report(ctx), nil
}

func (d *daemon) report(ctx context.Context) status.Report {
	ctx, cancel := context.WithTimeout(ctx, reportTime)
	defer cancel()
	loops := d.running()
	d.mu.Lock()
	settings := d.settings
	faults := append([]health.Finding{}, d.faults...)
	d.mu.Unlock()
	faults = append(faults, d.mesh.Health()...)

	radios := []status.Radio{}
	for _, l := range loops {
		if r, ok := l.status(ctx); ok {
			radios = append(radios, r)
		} else {
			faults = append(faults, health.Finding{
				Level: health.Warning, Subject: l.radio.Interface(), Text: "its agent is too busy to answer", Fix: "ask again",
			})
		}
		faults = append(faults, l.radio.Health()...)
	}
	if len(loops) == 0 {
		faults = append(faults, health.Finding{
			Level: health.Failure, Subject: "radios", Text: "none found yet in " + d.initial.HostapdDir,
			Fix: "start hostapd; `apagent check` says what is missing",
		})
	}
	for _, iface := range settings.Sections() {
		if !slices.ContainsFunc(loops, func(l *loop) bool { return l.radio.Interface() == iface }) {
			faults = append(faults, health.Finding{
				Level: health.Warning, Subject: "config", Text: "[radio." + iface + "] matches no radio",
				Fix: "name the section as `apagent status` names the radio",
			})
		}
	}
	return status.Report{
		Name: settings.Name, Version: version.String(), Uptime: time.Since(d.started),
		Mesh: d.mesh.Status(), Peers: d.peers(), Radios: radios,
		Faults: slices.DeleteFunc(faults, func(f health.Finding) bool { return f.Level == health.OK }),
	}
}

func (d *daemon) peers() []status.Peer {
	peers := []status.Peer{}
	for _, p := range d.mesh.Peers() {
		peer := status.Peer{Name: p.Name, Address: p.Address.String(), Radios: []agent.Summary{}}
		for _, radio := range p.Radios {
			if m, err := agent.Decode(d.mesh.Record(radio)); err == nil {
				if summary, ok := m.Summary(); ok {
					peer.Radios = append(peer.Radios, summary)
				}
			}
		}
		peers = append(peers, peer)
	}
	return peers
}
