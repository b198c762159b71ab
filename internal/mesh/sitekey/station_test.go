package sitekey

import (
	"strings"
	"testing"
)

func TestStationKey(t *testing.T) {
	site := Generate()
	line := site.Station().Reveal()
	for _, text := range []string{line, site.Reveal()} {
		keys, err := parse("f", text, true)
		if err != nil || keys[0].Station().Reveal() != line || keys[0].IsStation() != (text == line) {
			t.Errorf("a station read %v, %v", keys, err)
		}
	}
	if _, err := Parse("f", line); err == nil {
		t.Error("an AP took a station key")
	}
	relabelled, err := Parse("f", strings.Replace(line, "station", "site", 1))
	if err == nil && relabelled[0].Fingerprint() == site.Fingerprint() {
		t.Error("a station key holds the site key")
	}
}
