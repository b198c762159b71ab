package sitekey

import (
	"strings"
	"testing"
)

func TestStationKey(t *testing.T) {
	site := Generate()
	line := site.Station().Reveal()
	for _, text := range []string{line, site.Reveal()} {
		keys, err := parse("f", text, station)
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

func TestAnExperimentKeyServesForNothingElse(t *testing.T) {
	key := Generate()
	line := key.Experiment("desk").Reveal()
	if keys, err := parse("f", line, experiment); err != nil || keys[0].Reveal() != line || line == key.Experiment("sofa").Reveal() {
		t.Errorf("a station read %v, %v", keys, err)
	}
	for _, reader := range []role{site, station} {
		if _, err := parse("f", line, reader); err == nil || !strings.Contains(err.Error(), "experiment_key_file") {
			t.Errorf("as the role %d: %v", reader, err)
		}
	}
	for _, other := range []Key{key, key.Station()} {
		if _, err := parse("f", other.Reveal(), experiment); err == nil || !strings.Contains(err.Error(), "not an experiment key") {
			t.Errorf("in place of an experiment key: %v", err)
		}
	}
}
