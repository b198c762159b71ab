package experiment

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"airfair/agent"
	"airfair/internal/operate/config"
	"airfair/internal/operate/override"
	"airfair/internal/operate/setting"
	"airfair/internal/operate/usertext"
	"airfair/wlan"
)

// Limits of a plan. A round must fit into a lease.
const (
	MaxRepetitions = 10_000
	MaxRound       = 30 * time.Minute
	maxLength      = 24 * time.Hour
	maxRate        = 100_000
)

func topKeys() []setting.Setting[File] {
	type f = File
	return slices.Concat([]setting.Setting[f]{
		setting.Value("version", "", func(f *f) *int { return &f.version }, func(text string) (int, error) {
			if n, _ := setting.Whole(text); n != 1 {
				return 0, errors.New("want 1; a higher version needs a newer release of airfair")
			}
			return 1, nil
		}),
		setting.Value("title", "", func(f *f) *string { return &f.Plan.Title }, func(text string) (string, error) { return usertext.Printable(strings.TrimSpace(text)), nil }),
		setting.Value("repetitions", "", func(f *f) *int { return &f.Plan.Repetitions }, whole(1, MaxRepetitions)),
		setting.Value("order", "", func(f *f) *Order { return &f.Plan.Order }, setting.OneOf(Random, Rotated)),
		setting.Value("seed", "", func(f *f) *uint64 { return &f.Plan.Seed }, whole[uint64](0, 1<<31-1)),
		setting.Value("sample_interval", "", func(f *f) *time.Duration { return &f.Plan.Sample }, seconds(time.Minute)),
		setting.Value("ping_interval", "", func(f *f) *time.Duration { return &f.Plan.Ping }, parsePingInterval),
	}, setting.Embed(timingKeys(), func(f *f) *Timing { return &f.usual.Timing }))
}

func timingKeys() []setting.Setting[Timing] {
	type t = Timing
	return []setting.Setting[t]{
		setting.Value("length", "", func(t *t) *time.Duration { return &t.Length }, func(text string) (time.Duration, error) {
			if strings.EqualFold(strings.TrimSpace(text), "quiet") {
				return 0, nil
			}
			d, err := seconds(maxLength)(text)
			if err != nil {
				err = fmt.Errorf(`%w, or "quiet"`, err)
			}
			return d, err
		}),
		setting.Value("measure", "", func(t *t) *time.Duration { return &t.Round }, seconds(MaxRound)),
		setting.Value("quiet", "", func(t *t) *time.Duration { return &t.Quiet }, seconds(maxLength)),
		setting.Value("settle_limit", "", func(t *t) *time.Duration { return &t.Limit }, seconds(maxLength)),
	}
}

func regimeKeys() []setting.Setting[Regime] {
	return append(setting.Embed(config.TrialSettings(), func(r *Regime) *override.Settings { return &r.Settings }),
		setting.Value("policy", "", func(r *Regime) *agent.PolicyName { return &r.Policy }, ParsePolicy))
}

func treatmentKeys() []setting.Setting[Treatment] {
	return slices.Concat(
		setting.Embed(regimeKeys(), func(t *Treatment) *Regime { return &t.APs }),
		setting.Embed(timingKeys(), func(t *Treatment) *Timing { return &t.Timing }))
}

// stationKeys leaves out what only a radio has.
func stationKeys() []setting.Setting[Regime] {
	return slices.DeleteFunc(regimeKeys(), func(s setting.Setting[Regime]) bool { return s.Key == "tune" })
}

func trafficKeys() []setting.Setting[Traffic] {
	type t = Traffic
	return []setting.Setting[t]{
		setting.Value("protocol", "", func(t *t) *Protocol { return &t.Protocol }, setting.OneOf(TCP, UDP)),
		setting.Value("direction", "", func(t *t) *Direction { return &t.Direction }, setting.OneOf(Down, Up)),
		setting.Value("rate_mbps", "", func(t *t) *wlan.Mbps { return &t.Rate }, func(text string) (wlan.Mbps, error) {
			rate, err := setting.Number[wlan.Mbps](0, maxRate)(text)
			if rate > 0 && rate < 0.01 {
				err = errors.New("want at least 0.01, or 0 for no limit")
			}
			return rate, err
		}),
		setting.Value("bursts", "", func(t *t) *Bursts { return &t.Bursts }, setting.OneOf(Steady, Fixed, Exponential)),
		setting.Value("on", "", func(t *t) *time.Duration { return &t.On }, seconds(maxLength)),
		setting.Value("off", "", func(t *t) *time.Duration { return &t.Off }, seconds(maxLength)),
	}
}

func clientKeys() []setting.Setting[Client] {
	type c = Client
	return append(setting.Embed(trafficKeys(), func(c *c) *Traffic { return &c.Traffic }),
		setting.Value("host", "", func(c *c) *string { return &c.Host }, func(text string) (string, error) {
			text, err := config.ParseSeed(text)
			if err != nil || text[0] == '-' {
				err = errors.New("want the address of its iperf3 server, such as 192.168.1.21, desk.lan:5202 or [fd00::21]:5202")
			}
			return text, err
		}),
		setting.Value("mac", "", func(c *c) *wlan.MAC { return &c.MAC }, func(text string) (wlan.MAC, error) {
			mac, err := wlan.ParseMAC(text)
			if err != nil {
				err = errors.New(`want a MAC address, such as "02:00:5e:10:00:01"`)
			}
			return mac, err
		}),
		setting.Value("weight", "", func(c *c) *wlan.Weight { return &c.Weight }, setting.Number(agent.MinWeight, agent.MaxWeight)),
		setting.Bool("staagent", "", func(c *c) *bool { return &c.Agent }),
		setting.Value("staagent_port", "", func(c *c) *uint16 { return &c.AgentPort }, whole[uint16](1, 65535)),
		setting.Value("simulated_as", "", func(c *c) *string { return &c.Simulated }, someText))
}

func testbedKeys() []setting.Setting[File] {
	type f = File
	return []setting.Setting[f]{
		setting.Path("key_file", "", func(f *f) *string { return &f.Access.KeyFile }),
		setting.List("join", "", func(f *f) *[]string { return &f.Access.Join }, config.ParseSeed),
		setting.Value("bind", "", func(f *f) *config.Bind { return &f.Access.Bind }, func(text string) (config.Bind, error) { return config.ParseBind(text, 0) }),
		setting.Bool("discovery", "", func(f *f) *bool { return &f.Access.Discover }),
		setting.Value("aps", "", func(f *f) *int { return &f.Access.APs }, whole(0, 1024)),
		setting.Value("iperf3", "", func(f *f) *string { return &f.Access.Iperf }, someText),
		setting.Value("reset", "", func(f *f) *string { return &f.Plan.Reset }, someText),
	}
}

func simulatorKeys() []setting.Setting[Simulator] {
	type s = Simulator
	return []setting.Setting[s]{
		setting.Path("site", "", func(s *s) *string { return &s.Site }),
		setting.Value("clients", "", func(s *s) *string { return &s.Clients }, setting.OneOf("field", "ideal")),
	}
}

// ParsePolicy accepts the policies of this program, and [override.Stock].
func ParsePolicy(text string) (agent.PolicyName, error) {
	name := agent.PolicyName(strings.ToLower(strings.TrimSpace(text)))
	known := []agent.PolicyName{override.Stock}
	for _, p := range agent.Policies() {
		known = append(known, p.Name)
	}
	if !slices.Contains(known, name) {
		return "", fmt.Errorf("want a policy that this program has: %s", strings.ReplaceAll(strings.Trim(fmt.Sprint(known), "[]"), " ", ", "))
	}
	return name, nil
}

func whole[V int | uint16 | uint64](lo, hi V) setting.Parser[V] {
	return func(text string) (V, error) {
		if n, ok := setting.Whole(text); ok && n >= int(lo) && n <= int(hi) {
			return V(n), nil
		}
		return 0, fmt.Errorf("want a whole number from %d to %d", lo, hi)
	}
}

// seconds accepts whole ones only, since iperf3 does.
func seconds(hi time.Duration) setting.Parser[time.Duration] {
	return func(text string) (time.Duration, error) {
		if d, err := setting.Duration(maxLength)(text); err == nil && d <= hi && d%time.Second == 0 {
			return d, nil
		}
		top := strings.TrimSuffix(strings.TrimSuffix(hi.String(), "0s"), "h0m")
		if hi >= time.Hour {
			top += "h"
		}
		return 0, fmt.Errorf(`want whole seconds from 1s to %s, with a unit, such as "30s"`, top)
	}
}

func parsePingInterval(text string) (time.Duration, error) {
	if off, _ := setting.Off(text); off {
		return 0, nil
	}
	d, err := time.ParseDuration(strings.ToLower(strings.TrimSpace(text)))
	if err != nil || d < 10*time.Millisecond || d > time.Minute {
		return 0, errors.New(`want a time from 10ms to 1m with its unit, such as "200ms", or "off"`)
	}
	return d, nil
}

func someText(text string) (string, error) {
	if text = strings.TrimSpace(text); text == "" {
		return "", errors.New("want some text, or no such line")
	}
	return text, nil
}
