//go:build lab

package scenarios

import (
	"strings"
	"testing"
	"time"

	"airfair/internal/research/site"
	"airfair/internal/testbed/lab"
)

// An operator holds two APs on one channel, lets one go, and then takes the site
// and the traces to the tool.
func TestOperateASite(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		aps, clients := crowd(s, 2, lab.Setup{Channel: 1})
		pinned, paused := aps[0], aps[1]
		says := func(n *lab.Node, want string, command ...string) string {
			s.Helper()
			out := n.Run(command...)
			if !strings.Contains(out, want) {
				s.Errorf("%v: no %q in:\n%s", command, want, out)
			}
			return out
		}
		pinned.StartAgent(auto, quick, "--trace=/tmp/trace", "--http=127.0.0.1")
		paused.StartAgent(auto, quick, "--trace=/tmp/trace", "--trace-pseudonyms")
		for _, ap := range aps {
			s.Eventually(time.Minute, "it serves", ap.Agent.Prints("serving radio"))
		}
		says(pinned.Node, "until the agent restarts", "apagent", "pin")
		says(paused.Node, "paused", "apagent", "pause", paused.Interface)
		s.Stays(45*time.Second, "neither moves", still(aps...))
		says(pinned.Node, "the operator has pinned it", "apagent", "status")

		guest := clients[1].MAC.String()
		says(pinned.Node, "1 other AP", "apagent", "weight", guest, "3")
		says(pinned.Node, "1 other AP", "apagent", "exclude", guest)
		if c := paused.Status().Radios[0].Clients; len(c) != 1 || c[0].Weight != 3 || !strings.Contains(c[0].Why, "excluded") {
			s.Errorf("the other AP's clients are %+v", c)
		}
		says(paused.Node, "Ended", "apagent", "resume")
		s.Eventually(settleLimit, "the resumed AP has left", leaves(paused.Radio, 1))
		s.Stays(5*time.Second, "the pinned AP stays", onChannels(aps[:1], 1))
		s.Logf("%s", says(paused.Node, guest, "apagent", "status"))

		get := func(path string) []string {
			return []string{"busybox", "wget", "-qO-", "http://127.0.0.1:8946" + path}
		}
		says(pinned.Node, `airfair_radio_clients{radio="`+pinned.Interface+`"} 1`, get("/metrics")...)
		says(pinned.Node, `"mac":"`+guest, get("/site.json")...)

		text := pinned.Run("apagent", "export")
		live, err := site.Parse("export", text)
		if s.Must(err); live.Managed != 2 || len(live.Clients) != 2 || live.Loss(live.Radios[0].Place, live.Radios[1].Place, live.Radios[0].Channel.Band) > 100 {
			s.Errorf("the export is %s", text)
		}
		says(pinned.Node, guest, "airfair", "plan", "--json", pinned.WriteFile("/tmp/site.json", text))

		for _, ap := range aps {
			ap.Agent.Stop()
		}
		says(pinned.Node, "same decisions", "airfair", "replay", "--check", "/tmp/trace")
		s.Logf("%s", says(paused.Node, "channel 1 to", "airfair", "replay", "--check", "/tmp/trace"))
		if strings.Contains(paused.Run("cat", "/tmp/trace"), guest) {
			s.Errorf("the trace with pseudonyms has the address %s", guest)
		}
		unharmed(s, clients...)
	}, lab.Programs("airfair/cmd/airfair"))
}
