package config

import (
	"slices"
	"strings"
	"testing"

	"airfair/internal/operate/setting"
)

func TestAStrayCharacterIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"mode =\u00a0'auto'":                    "a.toml:1:7: not TOML: here is a no-break space (U+00A0)",
		"\u00a0mode = 'auto'":                   "a.toml:1:1: not TOML: here is a no-break space",
		"mode\u202f= 'auto'":                    "a.toml:1:5: not TOML: here is an unusual space (U+202F)",
		"mode = 'auto'\u200b":                   "an invisible character (U+200B)",
		"mode = “auto”":                         "a.toml:1:8: not TOML: here is the curly quote “ (U+201C)",
		"mode = \"auto”\n":                      "a.toml:1:13: not TOML: here is the curly quote ” (U+201D)",
		"mode = \"auto”":                        "the curly quote ”",
		"channels = [1,\u00a06]":                "a.toml:1:15: not TOML: here is a no-break space",
		"channels = [1\u00a0]":                  "a no-break space",
		"[radio.wlan0\u00a0]":                   "a no-break space",
		"[ssid_weights]\nCafé = 2":              "a.toml:2:4: not TOML: here is the character é (U+00E9)",
		"name = \"a\\é\"":                       "é (U+00E9)",
		"name = 'Bob’s' x":                      "a.toml:1:16: not TOML: expected",
		"config apagent\noption mode ‘auto’ on": "want option NAME",
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) || strings.ContainsAny(err.Error(), "ÂâÃ") {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestNoCharacterIsBlamedOnItsFirstByte(t *testing.T) {
	const text = "a = [1, 2.5] # b\nc.d = {e = true}\n[f]\ng = 'h'\ni = 1979-05-27\nj = \"k\\t\\u0041\""
	for i := range len(text) {
		for _, stray := range []string{"\u00a0", "”"} {
			for _, rest := range []string{text[i:], text[i+1:]} {
				if _, err := setting.ParseTOML("f", text[:i]+stray+rest); err != nil && strings.ContainsAny(err.Error(), "Ââ") {
					t.Errorf("%q: %v", text[:i]+stray+rest, err)
				}
			}
		}
	}
}

func TestANameMayHoldAnyText(t *testing.T) {
	for name, ok := range map[string]bool{
		"Room\u00a012": true, "Bob’s": true, "👩\u200d💻 desk": true, "🏳\ufe0f\u200d🌈": true,
		"a\u202eb": false, "a\u2028b": false,
	} {
		if c, err := load(t, "name = '"+name+"'"); (err == nil) != ok || ok && c.Name != name {
			t.Errorf("%q: got %v", name, err)
		}
	}
	if _, err := load(t, "lan = 'br\u00a0lan'"); err == nil {
		t.Error("an interface has a no-break space")
	}
}

func TestAWholeNumberMayHaveAPoint(t *testing.T) {
	c, err := load(t, "version = 1.0\nchannels = [36.0, 4.4e1]\ncooling_steps = 1e3")
	if err != nil || !slices.Equal(c.radio.Channels, []int{36, 44}) || c.radio.CoolingSteps != 1000 {
		t.Errorf("got %+v, %v", c, err)
	}
	if _, err := load(t, "channels = [36.5]"); err == nil {
		t.Error("there is a channel 36.5")
	}
}
