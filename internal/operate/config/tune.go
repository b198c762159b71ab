package config

import (
	"errors"
	"slices"
	"strings"

	"airfair/agent"
	"airfair/internal/operate/setting"
)

const tuneKey = "tune"

func parseKnobs(text string) (agent.Knobs, error) {
	var knobs agent.Knobs
	switch {
	case strings.Contains(text, "="):
		return 0, errors.New("want only channel, width or power; in a file, one radio's go in its own section, such as [radio.wlan1]")
	case knobs.UnmarshalText([]byte(text)) != nil:
		return 0, errors.New("want one or more of channel, width and power, such as channel,width; to change none, set pinned")
	}
	return knobs, nil
}

// splitTune takes each --tune NAME=LIST out of the flags, and returns those by interface.
func splitTune(flags []setting.Entry) (general []setting.Entry, named map[string][]setting.Entry, err error) {
	general, named = slices.Clone(flags), map[string][]setting.Entry{}
	i := slices.IndexFunc(flags, func(e setting.Entry) bool { return e.Key() == tuneKey })
	if i < 0 {
		return general, named, nil
	}
	general[i].Values = nil
	for _, value := range flags[i].Values {
		name, list, forOne := strings.Cut(value, "=")
		if !forOne {
			general[i].Values = append(general[i].Values, value)
			continue
		}
		iface, err := parseInterface(name)
		if err != nil {
			return nil, nil, flags[i].Errorf("got %s before the =, %w", setting.Quote(name), err)
		}
		if named[iface] == nil {
			named[iface] = []setting.Entry{{Path: flags[i].Path}}
		}
		named[iface][0].Values = append(named[iface][0].Values, list)
	}
	if general[i].Values == nil {
		general = slices.Delete(general, i, i+1)
	}
	return general, named, nil
}
