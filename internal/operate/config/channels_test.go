package config

import (
	"fmt"
	"strings"
	"testing"

	"airfair/wlan"
)

func TestChannelsOn6GHz(t *testing.T) {
	const general = "channels = [1, 6, '6G:37', '6g:5']\n"
	for _, c := range []struct{ text, flag, want string }{
		{general, "", "[1 6] [37 5]"},
		{"config apagent\noption channels '1 6 6G:37 6g:5'", "", "[1 6] [37 5]"},
		{general, "11,6G:53", "[11] [53]"},
		{general + "[radio.wlan0]\npinned = true", "", "[1 6] [37 5]"},
		{general + "[radio.wlan0]\nchannels = [36, 44]", "", "[36 44] []"},
		{general + "[radio.wlan0]\nChannels = [1, 6, 149, '6G:1']", "", "[1 6 149] [1 149]"},
		{"[radio.wlan0]\nchannels = [5]", "1,6", "[1 6] []"},
	} {
		var args []string
		if c.flag != "" {
			args = []string{"--channels", c.flag}
		}
		cfg, err := load(t, c.text, args...)
		if err != nil {
			t.Fatal(err)
		}
		r := cfg.Radio("wlan0", wlan.MAC{})
		if got := fmt.Sprint(r.Channels, r.Channels6GHz); got != c.want {
			t.Errorf("%q %s: got %s, want %s", c.text, c.flag, got, c.want)
		}
	}
	for item, want := range map[string]string{"6G:36": "want the number", "6G:": "want the number", "6G:37/160": "without its width"} {
		if _, err := load(t, "", "--channels", item); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", item, err, want)
		}
	}
}

func TestScansAndReports(t *testing.T) {
	for text, off := range map[string]bool{
		"":                                    false,
		"KEY = 'Auto'":                        false,
		"KEY = true":                          false,
		"KEY = 'off'":                         true,
		"KEY = false":                         true,
		"[radio.wlan0]\nKEY = 'off'":          true,
		"[radio.wlan1]\nKEY = 'off'":          false,
		"config apagent\noption KEY 0":        true,
		"config apagent\noption KEY disabled": true,
		"KEY = 'off'\n[radio.wlan0]\nKEY = 'auto'": false,
	} {
		for _, key := range []string{"scan", "beacon_reports"} {
			cfg, err := load(t, strings.ReplaceAll(text, "KEY", key))
			if err != nil {
				t.Fatal(err)
			}
			if r := cfg.Radio("wlan0", wlan.MAC{}); r.NoScans != (off && key == "scan") || r.NoReports != (off && key != "scan") {
				t.Errorf("%s in %q: got %+v", key, text, r)
			}
		}
	}
	cfg, err := load(t, "", "--scan", "off", "--beacon-reports", "off")
	if err != nil || !cfg.radio.NoScans || !cfg.radio.NoReports {
		t.Errorf("the flags gave %+v, %v", cfg, err)
	}
	if _, err := load(t, "scan = 'rarely'"); err == nil || !strings.Contains(err.Error(), "want auto or off") {
		t.Errorf("got %v", err)
	}
}
