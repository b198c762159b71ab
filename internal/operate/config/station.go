package config

import (
	"slices"

	"github.com/spf13/pflag"

	"airfair/agent"
	"airfair/internal/operate/setting"
	"airfair/wlan"
)

// staagent's default paths.
const (
	DefaultStationFile   = "/etc/airfair/staagent.toml"
	DefaultStationSocket = "/var/run/airfair/staagent.sock"
	DefaultSupplicantDir = "/var/run/wpa_supplicant"
	DefaultExperimentKey = "/etc/airfair/experiment.key"
)

// DefaultExperimentPort is where a station that has opted in listens for experiments.
const DefaultExperimentPort = 27948

// Station is all that a user sets for staagent. Its KeyFile may be empty.
type Station struct {
	Config
	// Weight is what it asks its AP for, or 0.
	Weight        wlan.Weight
	SupplicantDir string
	// Supplicant is "auto", "socket" or "dbus".
	Supplicant string
	// ExperimentKeyFile and ExperimentBind are used only with Experiments.
	ExperimentKeyFile string
	ExperimentBind    Bind
}

// Agent returns the settings of the agent of a station with the given address.
func (s *Station) Agent(mac wlan.MAC) agent.Config {
	cfg := s.radio
	if s.Weight > 0 && s.KeyFile != "" {
		cfg.ClientWeights = map[wlan.MAC]wlan.Weight{mac: s.Weight}
	}
	return cfg
}

// sharedKeys are those of apagent that staagent has too, with their help if that differs.
var sharedKeys = map[string]string{
	"version": "", "mode": "", "policy": "", "temperature": "", "cooling_steps": "", "log_level": "", "log_format": "",
	"steer_interval":   "mean `TIME` between looks at the other APs (default 1m)",
	"channel_interval": "the `TIME` for which traffic makes a station count as busy, as on the APs (default 5m)",
	"interface":        "serve the interface `NAME`; repeatable (default: every Wi-Fi client)",
	"key_file":         "report to the AP with the station key in `FILE` (default: no reports)",
	"bind":             "report from `IP[:PORT]` (default: the interface's address, any port)",
	"join":             "also look for the serving AP at `HOST[:PORT]`; repeatable",
	"discovery":        "find the serving AP on the link; --discovery=false leaves only --join (default true)",
	"experiments":      "let airfair experiment set this station's mode, policy and their settings for a while",
	"state_dir":        "accepted as for apagent; staagent writes nothing in `DIR`",
	"control_socket":   "answer staagent status on `PATH` (default " + DefaultStationSocket + ")",
}

func stationSettings() []setting.Setting[Station] {
	type s = Station
	var shared []setting.Setting[Config]
	for _, key := range boxSettings() {
		if help, ok := sharedKeys[key.Key]; ok {
			if help != "" {
				key.Help = help
			}
			shared = append(shared, key)
		}
	}
	return slices.Concat(setting.Embed(shared, func(s *s) *Config { return &s.Config }), []setting.Setting[s]{
		setting.Value("weight", "with a station key, ask the AP for the weight `W`, which it caps",
			func(s *s) *wlan.Weight { return &s.Weight }, setting.Number(1, agent.MaxWeight)),
		setting.Value("supplicant", "reach wpa_supplicant by `ROUTE`: socket, dbus or auto (default auto)",
			func(s *s) *string { return &s.Supplicant }, setting.OneOf("auto", "socket", "dbus")),
		setting.Path("supplicant_dir", "find wpa_supplicant's control sockets in `DIR` (default "+DefaultSupplicantDir+")",
			func(s *s) *string { return &s.SupplicantDir }),
		setting.Path("experiment_key_file", "with --experiments, obey the experiment key in `FILE` (default "+DefaultExperimentKey+")",
			func(s *s) *string { return &s.ExperimentKeyFile }),
		setting.Value("experiment_bind", "with --experiments, listen on `IP[:PORT]` (default: every address, port 27948)",
			func(s *s) *Bind { return &s.ExperimentBind }, func(text string) (Bind, error) { return ParseBind(text, DefaultExperimentPort) }),
	})
}

// StationFlags is [Flags] for staagent.
func StationFlags(fs *pflag.FlagSet) func() (*Station, error) {
	file := fs.String("config", "", "read settings from `FILE`; flags win (default "+DefaultStationFile+", if it exists)")
	flags := setting.Flags(fs, stationSettings())
	return func() (*Station, error) { return LoadStation(*file, flags()) }
}

// LoadStation is [Load] for staagent.
func LoadStation(file string, flags []setting.Entry) (*Station, error) {
	from, entries, err := read(file, DefaultStationFile)
	if err != nil {
		return nil, err
	}
	s := &Station{Config: defaults(), SupplicantDir: DefaultSupplicantDir, Supplicant: "auto"}
	s.Source, s.KeyFile, s.ControlSocket, s.Bind = from, "", DefaultStationSocket, Bind{}
	s.ExperimentKeyFile, s.ExperimentBind = DefaultExperimentKey, Bind{Port: DefaultExperimentPort}
	for _, source := range [][]setting.Entry{entries, flags} {
		if err := setting.Apply(s, stationSettings(), source); err != nil {
			return nil, err
		}
	}
	return s, nil
}
