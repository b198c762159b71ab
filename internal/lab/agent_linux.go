package lab

import (
	"encoding/json"
	"fmt"
	"strings"

	"airfair/agent"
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
			status, err := ap.Try("apagent", "status")
			s.Logf("status of %s (error: %v):\n%s", ap.Name, err, status)
		}
	})
}

// Status is what `apagent status --json` prints.
type Status struct {
	Peers []struct {
		Name string `json:"name"`
	} `json:"peers"`
	Radios []struct {
		Interface string `json:"interface"`
		agent.Status
	} `json:"radios"`
}

// TryStatus asks the agent for its status, as an operator's script would.
func (ap *AP) TryStatus() (Status, error) {
	var status Status
	out, err := ap.Try("apagent", "status", "--json")
	if err != nil {
		return status, err
	}
	if err := json.Unmarshal([]byte(out), &status); err != nil {
		return status, fmt.Errorf("status of %s: %w", ap.Name, err)
	}
	return status, nil
}

// Status is TryStatus for an agent that must answer.
func (ap *AP) Status() Status {
	ap.site.Helper()
	status, err := ap.TryStatus()
	ap.site.Must(err)
	return status
}

// HasPeers is the condition that the agent knows n other live APs.
func (ap *AP) HasPeers(n int) Condition {
	return func() error {
		status, err := ap.TryStatus()
		if err == nil && len(status.Peers) != n {
			err = fmt.Errorf("%s has %d peers, not %d", ap.Name, len(status.Peers), n)
		}
		return err
	}
}
