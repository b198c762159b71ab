package field

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"airfair/internal/mesh/line"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/status"
)

// A station is the staagent of a client.
type station struct {
	client        int
	name, address string
	key           sitekey.Key
}

// ask calls until it is answered or its patience ends, since the station may be changing AP.
// It returns when the answer was made, as nearly as it can tell.
func (s *station) ask(ctx context.Context, q status.Question, patience time.Duration) (*status.Watch, time.Time, error) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	question, _ := json.Marshal(q) // Every field has an encoding.
	for {
		answer, sent, err := line.Ask(ctx, s.address, s.key, question)
		box, at := boxOf(answer, err), sent.Add(time.Since(sent)/2)
		switch {
		case errors.Is(err, line.ErrRefused):
			return nil, at, fmt.Errorf("staagent on %s has another experiment key; give it what `airfair experiment --key-for %[1]s` prints", s.name)
		case err != nil && sleep(ctx, time.Second):
		case err != nil:
			return nil, at, fmt.Errorf("staagent on %s does not answer (%s); it needs experiments = true, and a way through the firewall", s.name, box.Error)
		case box.Error != "" || box.Watch == nil:
			return nil, at, fmt.Errorf("staagent on %s: %s", s.name, box.Error)
		default:
			for k := range box.Watch.Agents {
				box.Watch.Agents[k].Name = s.name + "/" + box.Watch.Agents[k].Name
			}
			return box.Watch, at, nil
		}
	}
}
