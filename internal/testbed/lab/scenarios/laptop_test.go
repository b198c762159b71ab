//go:build lab

package scenarios

import (
	"strings"
	"testing"
	"time"

	"airfair/internal/testbed/lab"
	"airfair/wlan"
)

// A lopsided site has a crowded AP and an empty one, which only tell their load.
type lopsided struct {
	*lab.Site
	crowded, empty *lab.AP
}

func newLopsided(s *lab.Site) lopsided {
	l := lopsided{s, s.AP(lab.Setup{Channel: 1, Slow: true}), s.AP(lab.Setup{Channel: 11, Slow: true})}
	for range 2 {
		load(s.Station(l.crowded))
	}
	advertise([]*lab.AP{l.crowded, l.empty})
	return l
}

func load(sta *lab.Station) { sta.Transfer(lab.Flow{Rate: 0.15}) }

// at returns what puts a laptop near the crowded AP, with the given signal from the empty one.
func (l lopsided) at(signal wlan.DBm) func(*lab.Station) {
	return func(sta *lab.Station) {
		l.SetSignal(sta, l.crowded, -50)
		l.SetSignal(sta, l.empty, signal)
	}
}

// D-Bus does not tell of a global bgscan, so the agent finds out by being taken back.
func TestStationAgentRestsOnceTakenBack(t *testing.T) {
	lab.Run(t, func(s *lab.Site) {
		site := newLopsided(s)
		sta := s.StationWith(site.crowded, lab.StationSetup{DBus: true, Config: []string{`bgscan="simple:5:-70:86400"`}})
		site.at(-72)(sta)
		load(sta)
		laptop := sta.StartAgent(auto, eager, "--supplicant=dbus")
		s.Eventually(2*time.Minute, "it has been taken back", laptop.Agent.Prints("was taken from there at -72 dBm"))
		// An agent that learned nothing would try again after some 40 s.
		s.Stays(time.Minute, "it rests", staying(client{Station: sta}))
		s.Must(all(sta.On(site.crowded), laptop.Says("taken back"))())
		// The supplicant may need two tries to get back, so its own count says less.
		if roams := len(laptop.Agent.Lines("msg=steer")); roams != 1 {
			s.Errorf("the agent moved it %d times", roams)
		}

		// NetworkManager sets it for the network, and D-Bus does tell of that.
		_, err := sta.Request(`SET_NETWORK 0 bgscan "simple:30:-66:300"`)
		if out := sta.Run("staagent", "check", "--supplicant=dbus"); err != nil || !strings.Contains(out, "under -66 dBm") {
			s.Errorf("%v\n%s", err, out)
		}
	})
}

// At the default intervals, an agent that does not know the threshold bounces every five minutes.
func TestLongLaptopUnderNetworkManager(t *testing.T) {
	lab.Long(t)
	lab.Run(t, func(s *lab.Site) {
		site := newLopsided(s)
		sta := s.UnderNetworkManager(site.at(-72))
		s.Must(sta.On(site.crowded)())
		load(sta)
		laptop, still := sta.StartAgent(auto), staying(client{Station: sta})
		s.Stays(6*time.Minute, "it stays on the crowded AP", still)
		s.Must(laptop.Says("at about -70 dBm or less, and would take it back")())
		s.Log(sta.Run("staagent", "check"), sta.Run("staagent", "status"))

		// A fresh agent looks at once, and a settled one only every ten minutes.
		laptop.Agent.Stop()
		site.at(-64)(sta)
		sta.StartAgent(auto, eager, "--supplicant=dbus")
		s.Eventually(2*time.Minute, "it takes an AP that is above the threshold", sta.On(site.empty))
		s.Stays(2*time.Minute, "it is left there", staying(client{Station: sta}))
	}, lab.NetworkManager())
}

func TestLongLaptopsUnderIWD(t *testing.T) {
	lab.Long(t)
	lab.Run(t, func(s *lab.Site) {
		site := newLopsided(s)
		usual, developer := s.UnderIWD(site.at(-62)), s.UnderIWD(site.at(-62), "--developer")
		s.Eventually(90*time.Second, "both have joined", all(usual.Linked(site.crowded), developer.Linked(site.crowded)))
		load(usual)
		load(developer)
		watcher := usual.StartAgent(auto, eager)
		developer.StartAgent(auto, eager)
		s.Eventually(2*time.Minute, "one is steered", developer.Linked(site.empty))
		s.Stays(time.Minute, "both stay", all(usual.Linked(site.crowded), developer.Linked(site.empty)))
		s.Must(watcher.Says("the steering is left to the APs")())
		s.Log(usual.Run("staagent", "check"), developer.Run("staagent", "check"), developer.Run("staagent", "status"))
	}, lab.IWD()...)
}
