package daemon

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"airfair/agent"
	"airfair/internal/operate/control"
	"airfair/internal/operate/health"
	"airfair/internal/operate/status"
	"airfair/internal/operate/version"
	"airfair/wlan"
)

// reportTime is how long a report waits for the agents, within the control
// socket's own limit.
const reportTime = 4 * time.Second

func (d *daemon) answer(ctx context.Context, req control.Request) (any, error) {
	switch {
	case req.Command == control.Status:
		return d.report(ctx, false), nil
	case req.Command == control.Site:
		return json.RawMessage(d.site(ctx, status.Question{Hearing: true})), nil
	case req.Command == control.Overview:
		return json.RawMessage(d.site(ctx, status.Question{})), nil
	case req.Command == control.Names:
		return json.RawMessage(d.site(ctx, status.Question{Brief: true, Names: true})), nil
	case req.Command == control.History && len(req.Args) == 1:
		id, err := wlan.ParseMAC(req.Args[0])
		if err != nil {
			return nil, err
		}
		return json.RawMessage(d.site(ctx, status.Question{Brief: true, HistoryOf: id})), nil
	case req.Command == control.Forget && len(req.Args) == 1:
		return d.forget(ctx, req.Args[0])
	case req.Command == control.Change && req.Change != nil:
		return d.order(ctx, *req.Change)
	}
	return nil, fmt.Errorf("the running agent has no command %q", req.Command)
}

func (d *daemon) report(ctx context.Context, hearing bool) status.Report {
	ctx, cancel := context.WithTimeout(ctx, reportTime)
	defer cancel()
	loops := d.running()
	d.mu.Lock()
	settings, overrides, page := d.settings, d.overrides.List(time.Now()), d.page
	faults := append([]health.Finding{}, d.faults...)
	faults = append(faults, d.pageFaults...)
	d.mu.Unlock()
	faults = slices.DeleteFunc(faults, func(f health.Finding) bool {
		return f.Subject == "state" && checkStateDir(d.initial.StateDir).Level == health.OK // it has been mended
	})
	faults = append(faults, d.mesh.Health()...)
	if d.traceErr != nil {
		faults = append(faults, noTrace(d.traceErr))
	} else if err := d.trace.Err(); err != nil {
		faults = append(faults, health.Finding{
			Level: health.Warning, Subject: "trace", Text: "it has ended: " + err.Error(),
			Fix: "for a new one, move " + d.initial.Trace.File + " away and restart apagent",
		})
	}

	radios := []status.Radio{}
	for _, l := range loops {
		if r, ok := l.status(ctx, hearing); ok {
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
	faults = append(faults, settings.Unserved(servedSSIDs(loops))...)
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
		Mesh: d.mesh.Status(), Peers: d.peers(), Missing: d.missing(), Radios: radios, Overrides: overrides, Page: page,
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
