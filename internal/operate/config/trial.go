package config

import (
	"time"

	"airfair/agent"
	"airfair/internal/operate/override"
	"airfair/internal/operate/setting"
)

// TrialSettings are the agents' keys that an experiment's file may hold too.
func TrialSettings() []setting.Setting[override.Settings] {
	type s = override.Settings
	interval := setting.Duration(override.MaxInterval)
	return []setting.Setting[s]{
		setting.Value("channel_interval", "", func(s *s) *time.Duration { return &s.ChannelInterval }, interval),
		setting.Value("steer_interval", "", func(s *s) *time.Duration { return &s.SteerInterval }, interval),
		setting.Value("temperature", "", func(s *s) **float64 { return &s.Temperature }, optional(setting.Number[float64](0, override.MaxTemperature))),
		setting.Value("cooling_steps", "", func(s *s) **int { return &s.CoolingSteps }, optional(parseSteps)),
		setting.Joined(tuneKey, "", func(s *s) *agent.Knobs { return &s.Tune }, parseKnobs),
	}
}

func optional[V any](p setting.Parser[V]) setting.Parser[*V] {
	return func(text string) (*V, error) {
		v, err := p(text)
		return &v, err
	}
}
