package lab

import (
	"encoding/json"
	"fmt"
	"strings"

	"airfair/internal/operate/status"
)

// KeyFile holds the site's key on every node, from the first StartAgent on.
const KeyFile = "/etc/airfair/lab.key"

// StartAgent starts `apagent run` with the site's key and the given flags.
// Everything else is at its default, so it only observes unless told otherwise.
func (ap *AP) StartAgent(flags ...string) {
	s := ap.site
	s.Helper()
	if !s.keyed {
		ap.WriteFile(KeyFile, strings.TrimSpace(ap.Run("apagent", "keygen")))
		s.keyed = true
	}
	ap.Agent = ap.Start(append([]string{"apagent", "run", "--key-file", KeyFile}, flags...)...)
	s.Cleanup(func() {
		if s.Failed() {
			text, err := ap.Try("apagent", "status")
			if err != nil {
				text = err.Error()
			}
			s.Logf("status of %s:\n%s", ap.Name, text)
		}
	})
}

// TryStatus asks the agent for its status, as an operator's script would.
func (ap *AP) TryStatus() (status.Report, error) {
	var report status.Report
	out, err := ap.Try("apagent", "status", "--json")
	if err != nil {
		return report, err
	}
	if err := json.Unmarshal([]byte(out), &report); err != nil {
		return report, fmt.Errorf("status of %s: %w", ap.Name, err)
	}
	return report, nil
}

// Status is TryStatus for an agent that must answer.
func (ap *AP) Status() status.Report {
	ap.site.Helper()
	report, err := ap.TryStatus()
	ap.site.Must(err)
	return report
}

// HasPeers is the condition that the agent knows n other live APs.
func (ap *AP) HasPeers(n int) Condition {
	return func() error {
		report, err := ap.TryStatus()
		if err == nil && len(report.Peers) != n {
			err = fmt.Errorf("%s has %d peers, not %d", ap.Name, len(report.Peers), n)
		}
		return err
	}
}
