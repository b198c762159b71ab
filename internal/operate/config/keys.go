package config

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"strings"
	"time"
	"unicode"

	"airfair/agent"
	"airfair/internal/operate/override"
	"airfair/internal/operate/setting"
	"airfair/internal/operate/usertext"
	"airfair/wlan"
)

// radioSettings are the keys that a [radio.NAME] section may also hold.
func radioSettings() []setting.Setting[agent.Config] {
	type c = agent.Config
	weight := setting.Number(agent.MinWeight, agent.MaxWeight)
	return []setting.Setting[c]{
		setting.Value("mode", "with `MODE` observe, only say what would change; with auto, change it (default observe)",
			func(c *c) *agent.Mode { return &c.Mode }, setting.OneOf(agent.Observe, agent.Auto)),
		setting.Value("policy", "decide by the algorithm `NAME` (default fair)",
			func(c *c) *agent.PolicyName { return &c.Policy }, parsePolicy),
		setting.Value("channel_interval", "mean `TIME` between looks at the channel (default 5m)",
			func(c *c) *time.Duration { return &c.ChannelInterval }, setting.Duration(override.MaxInterval)),
		setting.Value("steer_interval", "mean `TIME` between looks at the clients (default 1m)",
			func(c *c) *time.Duration { return &c.SteerInterval }, setting.Duration(override.MaxInterval)),
		setting.Value("temperature", "the temperature `T` of the papers' Gibbs policies (default: the policy's own)",
			func(c *c) *float64 { return &c.Temperature }, setting.Number[float64](0, override.MaxTemperature)),
		setting.Value("cooling_steps", "cool an annealed policy geometrically over `N` transitions (default: logarithmically)",
			func(c *c) *int { return &c.CoolingSteps }, parseSteps),
		setting.ListFunc("channels", "move only to the channels in `LIST`, such as 1,6,11,36,44,6G:37", storeChannels, parseChannel),
		setting.Joined(tuneKey, "let the agent change what is in `LIST`, of channel,width,power; wlan1=channel,power is for one radio; repeatable (default channel)",
			func(c *c) *agent.Knobs { return &c.Tune }, parseKnobs),
		setting.Bool("pinned", "keep every radio on the channel where it is",
			func(c *c) *bool { return &c.Pinned }),
		setting.Value("scan", "with `MODE` auto, scan when the radio could move, but never from a radar channel; with off, never (default auto)",
			func(c *c) *bool { return &c.NoScans }, setting.Off),
		setting.Value("beacon_reports", "with `MODE` auto, ask clients what they hear (802.11k), which hostapd logs; with off, never (default auto)",
			func(c *c) *bool { return &c.NoReports }, setting.Off),
		setting.List("excluded_clients", "", func(c *c) *[]wlan.MAC { return &c.ExcludedClients }, parseClient),
		setting.List("excluded_ssids", "", func(c *c) *[]string { return &c.ExcludedSSIDs }, parseSSID),
		setting.Value("max_asked_weight", "", func(c *c) *float64 { return &c.MaxAskedWeight }, setting.Number(1, float64(agent.MaxWeight))),
		setting.Table("client_weights", func(c *c) *map[wlan.MAC]wlan.Weight { return &c.ClientWeights }, parseClient, weight),
		setting.Table("ssid_weights", func(c *c) *map[string]wlan.Weight { return &c.SSIDWeights }, parseSSID, weight),
	}
}

// boxSettings are all the keys outside the radio sections.
func boxSettings() []setting.Setting[Config] {
	type c = Config
	return slices.Concat(setting.Embed(radioSettings(), func(c *c) *agent.Config { return &c.radio }), []setting.Setting[c]{
		setting.Value("version", "", func(c *c) *int { return &c.version }, parseVersion),
		setting.List("interface", "serve the radio of the interface `NAME`; repeatable (default: all that hostapd serves)",
			func(c *c) *[]string { return &c.Interfaces }, parseInterface),
		setting.Value("name", "call this AP `NAME` in status and logs (default: the host name, and for a radio the end of its address)",
			func(c *c) *string { return &c.Name }, parseName),
		setting.Path("key_file", "read the site key from `FILE` (default "+DefaultKeyFile+")",
			func(c *c) *string { return &c.KeyFile }),
		setting.Value("bind", "listen for other APs on `IP[:PORT]` (default: the LAN's address, port 7946)",
			func(c *c) *Bind { return &c.Bind }, parseBind),
		setting.Value("lan", "listen for other APs on the address of the interface `NAME`",
			func(c *c) *string { return &c.LAN }, parseInterface),
		setting.List("join", "also look for an AP at `HOST[:PORT]`; repeatable",
			func(c *c) *[]string { return &c.Join }, ParseSeed),
		setting.Bool("discovery", "find other APs on the LAN; --discovery=false leaves only --join (default true)",
			func(c *c) *bool { return &c.Discovery }),
		setting.Bool("htb", "share airtime by shaping traffic where the driver has no airtime weights",
			func(c *c) *bool { return &c.HTB }),
		setting.Path("hostapd_dir", "find hostapd's control sockets in `DIR` (default "+DefaultHostapdDir+")",
			func(c *c) *string { return &c.HostapdDir }),
		setting.Path("state_dir", "keep state in `DIR` (default "+DefaultStateDir+")",
			func(c *c) *string { return &c.StateDir }),
		setting.Path("control_socket", "answer apagent status on `PATH` (default "+DefaultControlSocket+")",
			func(c *c) *string { return &c.ControlSocket }),
		setting.Value("log_level", "log from `LEVEL` up: debug, info, warn or error (default info)",
			func(c *c) *slog.Level { return &c.LogLevel }, parseLevel),
		setting.Value("log_format", "write the log in `FORMAT`: text, json or syslog (default text)",
			func(c *c) *LogFormat { return &c.LogFormat }, setting.OneOf(LogText, LogJSON, LogSyslog)),
		setting.Value("http", "serve the status page and /metrics on `IP[:PORT]`, such as 127.0.0.1:8946 (default off)",
			func(c *c) *netip.AddrPort { return &c.HTTP }, parseHTTP),
		setting.Bool("http_personal", "let the page show clients' names and the history to other machines too",
			func(c *c) *bool { return &c.HTTPPersonal }),
		setting.Bool("experiments", "let airfair experiment set this AP's mode, policy and their settings for a while",
			func(c *c) *bool { return &c.Experiments }),
		setting.Path("trace", "record events and actions in `FILE`, for airfair replay",
			func(c *c) *string { return &c.Trace.File }),
		setting.Value("trace_limit", "end the trace when its file has `N` megabytes (default 16)",
			func(c *c) *float64 { return &c.Trace.Limit }, setting.Number(0.01, 100_000.0)),
		setting.Bool("trace_pseudonyms", "give every MAC address in the trace a pseudonym",
			func(c *c) *bool { return &c.Trace.Pseudonyms }),
	})
}

func parseVersion(text string) (int, error) {
	if n, _ := setting.Whole(text); n != 1 {
		return 0, errors.New("want 1; a higher version needs a newer release of airfair")
	}
	return 1, nil
}

func parseSteps(text string) (int, error) {
	if n, ok := setting.Whole(text); ok && n >= 0 && n <= override.MaxCoolingSteps {
		return n, nil
	}
	return 0, fmt.Errorf("want a whole number from 0 to %d", override.MaxCoolingSteps)
}

func parsePolicy(text string) (agent.PolicyName, error) {
	return agent.ParsePolicy(strings.ToLower(strings.TrimSpace(text)))
}

func parseLevel(text string) (slog.Level, error) {
	var level slog.Level
	word, err := setting.OneOf("debug", "info", "warn", "error")(text)
	if err == nil {
		err = level.UnmarshalText([]byte(word))
	}
	return level, err
}

func parseClient(text string) (wlan.MAC, error) {
	mac, err := wlan.ParseMAC(strings.TrimSpace(text))
	if err != nil {
		return mac, errors.New(`want a MAC address, such as "02:00:5e:10:00:01"`)
	}
	return mac, nil
}

// parseSSID keeps spaces and letter case, which are part of an SSID.
func parseSSID(text string) (string, error) {
	if text == "" || len(text) > 32 {
		return "", errors.New("want an SSID of 1 to 32 bytes")
	}
	return text, nil
}

func parseName(text string) (string, error) {
	if text = strings.TrimSpace(text); text == "" || len(text) > MaxName || usertext.Printable(text) != text {
		return "", fmt.Errorf("want 1 to %d bytes of printable text", MaxName)
	}
	return text, nil
}

// parseInterface follows the kernel's dev_valid_name.
func parseInterface(text string) (string, error) {
	text = strings.TrimSpace(text)
	if strings.Trim(text, ".") == "" || len(text) > 15 || strings.ContainsAny(text, "/:") || strings.ContainsFunc(text, unicode.IsSpace) ||
		usertext.Printable(text) != text {
		return "", errors.New("want the name of one network interface, such as wlan0")
	}
	return text, nil
}

// Bind is where the mesh listens.
type Bind struct {
	// Addr is unset if the mesh is to pick one.
	Addr netip.Addr
	Port uint16
}

func parseBind(text string) (Bind, error) { return ParseBind(text, DefaultPort) }

// ParseBind reads an address of this machine, a port, or both.
func ParseBind(text string, usualPort uint16) (Bind, error) {
	host, port, err := SplitSeed(strings.TrimSpace(text))
	b := Bind{Port: port}
	if err == nil && (host != "" || port == 0) {
		b.Addr, err = netip.ParseAddr(host)
	}
	if err != nil || b.Addr.IsMulticast() {
		return b, errors.New("want an address of this box, a port, or both, such as 192.168.1.2, :7946 or [fd00::2]:7946")
	}
	if b.Addr = b.Addr.Unmap(); b.Addr.IsUnspecified() {
		b.Addr = netip.Addr{}
	}
	if b.Port == 0 {
		b.Port = usualPort
	}
	return b, nil
}

// parseHTTP wants an address, so that nobody opens the page to an uplink by leaving one out.
func parseHTTP(text string) (netip.AddrPort, error) {
	if text = strings.TrimSpace(text); strings.EqualFold(text, "off") {
		return netip.AddrPort{}, nil
	}
	host, port, err := SplitSeed(text)
	addr, notAddr := netip.ParseAddr(host)
	if err != nil || notAddr != nil || addr.IsMulticast() {
		return netip.AddrPort{}, errors.New("want off, or an address of this box with an optional port, such as 127.0.0.1 or 192.168.1.2:8946")
	}
	return netip.AddrPortFrom(addr.Unmap(), cmp.Or(port, DefaultHTTPPort)), nil
}

// ParseSeed checks HOST[:PORT].
func ParseSeed(text string) (string, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	host, _, err := SplitSeed(text)
	_, notAddr := netip.ParseAddr(host)
	// Digits and dots alone are a mistyped address, not a name.
	isName := strings.Trim(host, "0123456789.") != "" && strings.Trim(host, "abcdefghijklmnopqrstuvwxyz0123456789.-_") == "" &&
		!slices.ContainsFunc(strings.Split(host, "."), func(label string) bool { return len(label) > 63 })
	if err != nil || notAddr != nil && !isName {
		return "", errors.New("want a host with an optional port, such as 192.168.1.2, ap2.lan:7946 or [fd00::2]:7946")
	}
	return text, nil
}
