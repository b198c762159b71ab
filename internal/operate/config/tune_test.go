package config

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"airfair/wlan"
)

func TestTune(t *testing.T) {
	shipped, err := os.ReadFile("../../../packaging/openwrt/airfair.config")
	if err != nil {
		t.Fatal(err)
	}
	const sections = "tune = ['channel', 'width']\n[radio.wlan1]\ntune = ['power']"
	for _, c := range []struct{ text, flags, want string }{
		{"", "", "channel channel"},
		{string(shipped), "", "channel,width channel,width"},
		{"tune = 'Power, channel'", "", "channel,power channel,power"},
		{"config apagent\nlist tune 'width'\nlist tune 'power'", "", "width,power width,power"},
		{sections, "", "channel,width power"},
		{sections, "--tune=width --tune=power", "width,power width,power"},
		{sections, "--tune=wlan0=channel,power", "channel,power power"},
		{"", "--tune=wlan1=channel,power --tune=channel,width", "channel,width channel,power"},

		{"tune = []", "", "a.toml:1: tune: got \"\", want one or more"},
		{"tune = ['wlan1=power']", "", "its own section"},
		{"", "--tune=wlan1=colour", `--tune: got "colour", want one or more`},
		{"", "--tune==power", "before the ="},
	} {
		cfg, err := load(t, c.text, strings.Fields(c.flags)...)
		if err != nil {
			if !strings.Contains(err.Error(), c.want) {
				t.Errorf("%q %s: got %v, want %s", c.text, c.flags, err, c.want)
			}
		} else if got := fmt.Sprint(cfg.Radio("wlan0", wlan.MAC{}).Tune, " ", cfg.Radio("wlan1", wlan.MAC{}).Tune); got != c.want {
			t.Errorf("%q %s: got %s, want %s", c.text, c.flags, got, c.want)
		}
	}
}
