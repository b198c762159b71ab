package experiment

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"airfair/agent"
	"airfair/internal/operate/status"
	"airfair/wlan"
)

var laptop = wlan.MAC{2, 9}

func watching(first Look) (*watcher, *Trial) {
	t := &Trial{Summary: Summary{Clients: make([]Result, 1)}}
	return newWatcher(&Plan{Sample: time.Second, Clients: []Client{{Name: "desk"}}}, &Setup{Clients: []wlan.MAC{laptop}}, t, first), t
}

func TestAClientIsOnTheRadioThatItCameToLast(t *testing.T) {
	// A capital is a radio that lists the client. One that is missing did not answer.
	look := func(radios string) (l Look) {
		for _, r := range radios {
			g := status.Glance{ID: wlan.MAC{byte(r) | 0x20}, Name: strings.ToLower(string(r))}
			if r < 'a' {
				g.Links = []status.Link{{Client: laptop}}
			}
			l.Radios = append(l.Radios, Sighting{Glance: g})
		}
		return l
	}
	w, trial := watching(look("Ab"))
	for _, radios := range []string{"AB", "A", "AB", "aB", "ab", "Ab"} {
		w.see(look(radios))
	}
	w.finish()
	var places []string
	for _, s := range trial.Samples {
		places = append(places, s.Places[0].Radio)
	}
	if got := strings.Join(places, ","); got != "a,b,,b,b,,a" || trial.Stats.ClientMoves != 2 || trial.Clients[0].Moves != 2 {
		t.Errorf("it was on %s, after %d moves", got, trial.Stats.ClientMoves)
	}
}

func TestDecisionsComeOnceAndOnTheTrialsClock(t *testing.T) {
	var journal status.Journal
	seconds := func(n int) time.Duration { return time.Duration(n) * time.Second }
	decide := func(at int, what string) {
		journal.Add(agent.Decision{At: seconds(at), Kind: agent.Steering, What: what})
	}
	look := func(at, now, span int) Look {
		g := journal.Glance(wlan.MAC{2, 1}, agent.Config{Name: "hall"}, seconds(now), seconds(span))
		return Look{At: seconds(at), Radios: []Sighting{{g, seconds(at)}}}
	}
	// The agent's clock is 1000 s ahead, until it starts again.
	decide(990, "before the trial")
	w, trial := watching(look(0, 1000, 60))
	decide(1003, "client "+laptop.String()+" to attic")
	w.see(look(5, 1005, 60))
	w.see(look(6, 1006, 60))
	decide(1007, "missed")
	decide(1019, "seen")
	w.see(look(20, 1020, 5))
	journal = status.Journal{}
	decide(1, "after a restart")
	w.see(look(30, 2, 60))
	var got []string
	for _, d := range trial.Decisions {
		got = append(got, fmt.Sprint(d.At, d.Client))
	}
	if fmt.Sprint(got) != "[3sdesk 19s 29s]" || fmt.Sprint(trial.Notes) != "[The record lacks 1 decision of hall, from before 20 s. The agent of hall started again.]" {
		t.Errorf("got %v, with the notes %q", got, trial.Notes)
	}
}
