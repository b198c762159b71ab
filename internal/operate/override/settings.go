package override

import (
	"errors"
	"time"

	"airfair/agent"
)

// The greatest values of an agent's settings, wherever they come from.
const (
	MaxInterval     = 168 * time.Hour
	MaxTemperature  = 100_000
	MaxCoolingSteps = 1_000_000
)

// Settings are those of an agent that an experiment may change. What is zero or nil stays
// as the agent has it. The operator's limits, such as channels, pins and exclusions, are not among them.
type Settings struct {
	ChannelInterval time.Duration `json:"channel_interval_ns,omitempty"`
	SteerInterval   time.Duration `json:"steer_interval_ns,omitempty"`
	Temperature     *float64      `json:"temperature,omitempty"`
	CoolingSteps    *int          `json:"cooling_steps,omitempty"`
	Tune            agent.Knobs   `json:"tune,omitzero"`
}

// SettingsOf returns all such settings of a configuration.
func SettingsOf(cfg agent.Config) Settings {
	return Settings{cfg.ChannelInterval, cfg.SteerInterval, &cfg.Temperature, &cfg.CoolingSteps, max(cfg.Tune, agent.TuneChannel)}
}

// Apply returns a configuration with the settings laid over it.
func (s Settings) Apply(cfg agent.Config) agent.Config {
	if s.ChannelInterval != 0 {
		cfg.ChannelInterval = s.ChannelInterval
	}
	if s.SteerInterval != 0 {
		cfg.SteerInterval = s.SteerInterval
	}
	if s.Temperature != nil {
		cfg.Temperature = *s.Temperature
	}
	if s.CoolingSteps != nil {
		cfg.CoolingSteps = *s.CoolingSteps
	}
	if s.Tune != 0 {
		cfg.Tune = s.Tune
	}
	return cfg
}

func (s Settings) check() error {
	cfg := s.Apply(agent.DefaultConfig())
	if min(cfg.ChannelInterval, cfg.SteerInterval) < time.Second || max(cfg.ChannelInterval, cfg.SteerInterval) > MaxInterval ||
		!(cfg.Temperature >= 0 && cfg.Temperature <= MaxTemperature) || cfg.CoolingSteps < 0 || cfg.CoolingSteps > MaxCoolingSteps {
		return errors.New("a setting of the experiment is out of range")
	}
	return nil
}
