package config

import (
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"airfair/agent"
	"airfair/internal/operate/setting"
	"airfair/wlan"
)

func load(t *testing.T, text string, args ...string) (*Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "a.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	fs := pflag.NewFlagSet("", pflag.ContinueOnError)
	load := Flags(fs)
	if err := fs.Parse(append(args, "--config", path)); err != nil {
		t.Fatal(err)
	}
	return load()
}

func reference(t testing.TB) (shipped, allOn string) {
	t.Helper()
	b, err := os.ReadFile("reference.toml")
	if err != nil {
		t.Fatal(err)
	}
	return string(b), regexp.MustCompile(`(?m)^#(\S)`).ReplaceAllString(string(b), "$1")
}

func TestReference(t *testing.T) {
	shipped, allOn := reference(t)
	c, err := load(t, shipped)
	if err != nil {
		t.Fatal(err)
	}
	want := defaults()
	want.File, want.version, want.radio.Tune = c.File, 1, agent.TuneChannel|agent.TuneWidth
	if !reflect.DeepEqual(*c, want) {
		t.Errorf("as shipped it gives %+v, want the defaults, and width", c)
	}

	if c, err = load(t, allOn); err != nil {
		t.Fatal(err)
	}
	first, second := c.Radio("wlan0", wlan.MAC{}), c.Radio("wlan1", wlan.MAC{})
	if first.Name != "hall/wlan0" || first.SSIDWeights["Guest"] != 0.5 || len(first.Channels) != 5 || len(c.Join) != 3 {
		t.Errorf("wlan0: %+v", first)
	}
	if second.SSIDWeights["Guest"] != 0.25 || second.ClientWeights[wlan.MAC{2, 0, 0x5e, 0x10, 0, 2}] != 4 || second.Channels[0] != 36 {
		t.Errorf("wlan1: %+v", second)
	}

	manual, err := os.ReadFile("../../../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range boxSettings() {
		if !regexp.MustCompile(`(?m)^\[?` + s.Key + `\b`).MatchString(allOn) {
			t.Errorf("reference.toml lacks %s", s.Key)
		}
		if !regexp.MustCompile("`\\[?" + s.Key + "\\]?`").Match(manual) {
			t.Errorf("the manual lacks %s", s.Key)
		}
	}
}

func TestFlagsWin(t *testing.T) {
	c, err := load(t, "join = ['a', 'b']\nSteer-Interval = '7s'\nkey_file = 'key'\nradio.wlan0 = {mode = 'Auto', pinned = true}",
		"--mode", "observe", "--join", "c", "--join=d:1,[::1]", "--discovery=false", "--bind", "[::1]:9")
	if err != nil {
		t.Fatal(err)
	}
	if r := c.Radio("wlan0", wlan.MAC{}); r.Mode != agent.Observe || !r.Pinned || r.SteerInterval != 7*time.Second || c.Radio("wlan1", wlan.MAC{}).Pinned {
		t.Errorf("got %+v", r)
	}
	if !slices.Equal(c.Join, []string{"c", "d:1", "[::1]"}) || c.Discovery || c.Bind != (Bind{netip.IPv6Loopback(), 9}) ||
		c.KeyFile != filepath.Join(filepath.Dir(c.File), "key") {
		t.Errorf("got %+v", c)
	}
}

func TestErrors(t *testing.T) {
	const key = "airfair-site-1-secretsecret"
	for text, want := range map[string]string{
		"\nchanel_interval = '5s'":             "a.toml:2: chanel_interval: unknown key; did you mean channel_interval?",
		"mode = 'on'":                          `a.toml:1: mode: got "on", want observe or auto`,
		"mode = auto":                          "a.toml:1:8: not TOML",
		"mode = 'au":                           "a.toml:1:",
		"mode = []":                            "want one value",
		"mode = 'auto'\nMode = 'auto'":         "a.toml:2: Mode: already set at",
		"channel_interval = 5":                 "with its unit",
		"channels = [1, 300]":                  `got "300"`,
		"bind = 'ap1'":                         "want an address of this box",
		"join = ['192.168.1.300']":             "want a host",
		"join = ['a:0']":                       "want a host",
		"bind = '::1'\nlan = 'br0'":            "give only one",
		"future = 1\nversion = 2":              "newer release",
		"[mesh]":                               "a.toml:1: mesh: unknown key",
		"[[radio]]":                            "single brackets",
		"[radio]\nmode = 'auto'":               "[radio.wlan0]",
		"[radio.wlan0]\n\nbind = ':1'":         "a.toml:3: radio.wlan0.bind: unknown key",
		"[ssid_weights]\n'a b' = nan":          `ssid_weights."a b": got "nan", want a number from 0.01 to 100`,
		"[ssid_weights]\na = -1":               "want a number",
		"[client_weights]\nphone = 1":          "want a MAC address",
		"key_file = '" + key + "'":             "got a secret key, want a path",
		key:                                    "a.toml:1:",
		"a = " + strings.Repeat("[", 200_000):  "a.toml:1:",
		strings.Repeat("#", setting.MaxFile+1): "larger than the limit",
		"[client_weights]\n'0a:00:00:00:00:01' = 1\n'0A-00-00-00-00-01' = 2": "already set",
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), key) {
			t.Errorf("%.50q: got %v, want %q", text, err, want)
		}
	}
	if _, err := load(t, "", "--steer-interval", "0s"); err == nil || !strings.HasPrefix(err.Error(), `--steer-interval: got "0s"`) {
		t.Errorf("a bad flag gave %v", err)
	}
	if _, err := Load(filepath.Join(t.TempDir(), "absent"), nil); err == nil {
		t.Error("a named file that is absent was accepted")
	}
}

func FuzzFile(f *testing.F) {
	_, allOn := reference(f)
	f.Add(allOn)
	f.Add("radio = {a = {ssid_weights = {b = 1_0.0}}}\nchannels = [0x24]")
	f.Fuzz(func(t *testing.T, text string) {
		entries, err := setting.ParseTOML("f", text)
		if err != nil {
			return
		}
		c, err := build(entries, nil)
		if err != nil {
			return
		}
		for _, iface := range append(c.Sections(), "other") {
			r := c.Radio(iface, wlan.MAC{})
			for _, w := range r.SSIDWeights {
				if !(w >= agent.MinWeight && w <= agent.MaxWeight) {
					t.Errorf("accepted the weight %v", w)
				}
			}
			if r.ChannelInterval < time.Second {
				t.Errorf("accepted the interval %v", r.ChannelInterval)
			}
		}
	})
}

func FuzzAddresses(f *testing.F) {
	for _, seed := range []string{"02-00-5E-10-00-01 ", "[fe80::1%eth0]:7946", ":0", "192.0.2.1:65536"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if mac, err := parseClient(text); err == nil && !strings.EqualFold(mac.String(), strings.ReplaceAll(strings.TrimSpace(text), "-", ":")) {
			t.Errorf("got the client %v", mac)
		}
		if addr, err := parseHTTP(text); err == nil && addr.IsValid() && addr.Port() == 0 {
			t.Errorf("got the page's address %v", addr)
		}
		if bind, err := parseBind(text); err == nil && bind.Addr.IsUnspecified() {
			t.Errorf("got the mesh's address %v", bind)
		}
	})
}
