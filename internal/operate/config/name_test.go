package config

import (
	"strings"
	"testing"

	"airfair/wlan"
)

func TestDefaultNamesDiffer(t *testing.T) {
	c := defaults()
	if name := c.Radio("wlan0", wlan.MAC{2, 0, 0, 0xa1, 0xb2, 0xc3}).Name; !strings.HasSuffix(name, "-a1b2c3/wlan0") {
		t.Errorf("the name is %q", name)
	}
}
