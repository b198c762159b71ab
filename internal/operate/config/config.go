// Package config is the agents' configuration: the defaults, the keys and flags,
// and the checks on them. reference.toml describes every key of apagent.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/netip"
	"os"
	"slices"

	"github.com/spf13/pflag"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/internal/operate/setting"
	"airfair/internal/operate/uci"
	"airfair/internal/operate/usertext"
	"airfair/wlan"
)

// The default paths.
const (
	DefaultFile          = "/etc/airfair/apagent.toml"
	DefaultKeyFile       = "/etc/airfair/key"
	DefaultStateDir      = "/var/lib/airfair"
	DefaultControlSocket = "/var/run/airfair/apagent.sock"
	DefaultHostapdDir    = "/var/run/hostapd"
)

// DefaultHTTPPort is the port of the status page.
const DefaultHTTPPort = 8946

// Config is all that an operator sets for one box.
type Config struct {
	Source
	// Name is what people call the box.
	Name string
	// Interfaces limits the agent to some of hostapd's. Empty means all.
	Interfaces []string

	KeyFile, StateDir, ControlSocket, HostapdDir string

	Bind      Bind
	LAN       string
	Join      []string
	Discovery bool

	HTB bool

	// HTTP is where the status page and the metrics are served, if it is set.
	HTTP netip.AddrPort
	// HTTPPersonal lets the page show names and history beyond loopback.
	HTTPPersonal bool
	// Experiments lets whoever has the site key set the mode and policy for a while.
	Experiments bool
	Trace       Trace

	LogLevel  slog.Level
	LogFormat LogFormat

	version int
	// named is whether the operator chose Name.
	named bool
	// radio holds for every radio that has no entry in radios.
	radio  agent.Config
	radios map[string]agent.Config
}

// A Source says where a configuration came from.
type Source struct {
	// File is the file that was read, if any.
	File string
	// guess is the warning that its encoding was guessed, if it was.
	guess string
}

// Finding names the file, or warns that its text may be garbled.
func (s Source) Finding() health.Finding {
	if s.guess != "" {
		return health.Finding{Level: health.Warning, Subject: "config", Text: s.guess, Fix: usertext.Remedy}
	}
	return health.Finding{Level: health.OK, Subject: "config", Text: cmp.Or(s.File, "no file; defaults and flags")}
}

// Trace says how the agents' steps are recorded.
type Trace struct {
	// File is empty if they are not.
	File string
	// Limit is the file's greatest size, in units of 10^6 bytes.
	Limit      float64
	Pseudonyms bool
}

// A LogFormat is a way to write the log.
type LogFormat string

// The formats.
const (
	LogText LogFormat = "text"
	LogJSON LogFormat = "json"
	// LogSyslog is text, sent to the system's log.
	LogSyslog LogFormat = "syslog"
)

func defaults() Config {
	name, err := os.Hostname()
	if err != nil {
		name = "ap"
	}
	return Config{
		Name:          name[:min(len(name), MaxName)],
		KeyFile:       DefaultKeyFile,
		StateDir:      DefaultStateDir,
		ControlSocket: DefaultControlSocket,
		HostapdDir:    DefaultHostapdDir,
		Bind:          Bind{Port: DefaultPort},
		Discovery:     true,
		LogFormat:     LogText,
		Trace:         Trace{Limit: 16},
		radio:         agent.DefaultConfig(),
		radios:        map[string]agent.Config{},
	}
}

// Radio returns the settings of the radio whose first interface is iface. Unless
// the operator has named the box, the radio's name has the end of its address in
// it, since fresh boxes share a host name.
func (c *Config) Radio(iface string, id wlan.MAC) agent.Config {
	r, ok := c.radios[iface]
	if !ok {
		r = c.radio
	}
	if r.Name = c.Name + "/" + iface; !c.named {
		r.Name = fmt.Sprintf("%s-%x/%s", c.Name, id[3:], iface)
	}
	return r
}

// Sections returns the interfaces that have settings of their own, sorted.
func (c *Config) Sections() []string { return slices.Sorted(maps.Keys(c.radios)) }

// Flags declares --config and the flag of every key. Once fs is parsed, the
// function that it returns loads the configuration, afresh at each call.
func Flags(fs *pflag.FlagSet) func() (*Config, error) {
	file := fs.String("config", "", "read settings from `FILE`, in TOML or UCI; flags win (default "+DefaultFile+" or "+uci.DefaultFile+", if one exists)")
	flags := setting.Flags(fs, boxSettings())
	return func() (*Config, error) { return Load(*file, flags()) }
}

// Load reads a file, and then the flags. With no name it reads [DefaultFile],
// or else OpenWrt's file; neither need exist.
func Load(file string, flags []setting.Entry) (*Config, error) {
	from, entries, err := read(file, DefaultFile, uci.DefaultFile)
	if err != nil {
		return nil, err
	}
	c, err := build(entries, flags)
	if err != nil {
		return nil, err
	}
	c.Source = from
	return c, nil
}

// read reads a file, or with no name the first of the usual ones that exists.
func read(file string, usual ...string) (Source, []setting.Entry, error) {
	if file != "" {
		usual = []string{file}
	}
	for _, path := range usual {
		entries, guess, err := uci.ReadFile(path)
		if err == nil {
			return Source{path, guess}, entries, nil
		}
		if file != "" || !errors.Is(err, os.ErrNotExist) {
			return Source{}, nil, fmt.Errorf("config: %w", err)
		}
	}
	return Source{}, nil, nil
}

// build applies the file's general keys, its radio sections, and the flags, each
// over the one before.
func build(file, flags []setting.Entry) (*Config, error) {
	general, sections, err := split(file)
	if err != nil {
		return nil, err
	}
	flags, tunes, err := splitTune(flags)
	if err != nil {
		return nil, err
	}
	for iface := range tunes {
		if sections[iface] == nil {
			sections[iface] = []setting.Entry{}
		}
	}
	c := defaults()
	for _, source := range [][]setting.Entry{general, flags} {
		if err := setting.Apply(&c, boxSettings(), source); err != nil {
			return nil, err
		}
	}
	c.named = sets(general, "name") || sets(flags, "name")
	radioFlags := slices.DeleteFunc(slices.Clone(flags), func(e setting.Entry) bool { return !isRadioKey(e.Path[0]) })
	for _, iface := range slices.Sorted(maps.Keys(sections)) {
		r := c.radio
		r.ClientWeights, r.SSIDWeights = maps.Clone(r.ClientWeights), maps.Clone(r.SSIDWeights)
		if err := setting.Apply(&r, radioSettings(), sections[iface]); err != nil {
			return nil, err
		}
		if sets(sections[iface], "channels") {
			claimFor6GHz(&r)
		}
		for _, source := range [][]setting.Entry{radioFlags, tunes[iface]} {
			if err := setting.Apply(&r, radioSettings(), source); err != nil {
				return nil, err
			}
		}
		c.radios[iface] = r
	}
	if c.LAN != "" && c.Bind.Addr.IsValid() {
		return nil, errors.New("lan and bind both say where the mesh listens; give only one, or only a port to bind")
	}
	return &c, nil
}

func sets(entries []setting.Entry, key string) bool {
	return slices.ContainsFunc(entries, func(e setting.Entry) bool { return e.Key() == key })
}

func isRadioKey(key string) bool {
	return slices.ContainsFunc(radioSettings(), func(s setting.Setting[agent.Config]) bool { return s.Key == key })
}

// split takes the radio sections out of a file. It puts the version first, so
// that a newer file is refused for that and not for a key.
func split(file []setting.Entry) (general []setting.Entry, sections map[string][]setting.Entry, err error) {
	sections = map[string][]setting.Entry{}
	for _, e := range file {
		switch key := setting.Canonical(e.Path[0]); {
		case key == "version":
			general = slices.Insert(general, 0, e)
		case key != "radio":
			general = append(general, e)
		case len(e.Path) <= 2 && !e.Heading:
			return nil, nil, e.Errorf("want a section with the interface's name, such as [radio.wlan0]")
		case len(e.Path) >= 2:
			iface, err := parseInterface(e.Path[1])
			if err != nil {
				return nil, nil, e.Errorf("%w", err)
			}
			if len(e.Path) > 2 {
				sections[iface] = append(sections[iface], e.Within(2))
			}
		}
	}
	return general, sections, checkWeights(file)
}

// checkWeights refuses a client that is listed twice in different spellings.
func checkWeights(file []setting.Entry) error {
	seen := map[string]string{}
	for _, e := range file {
		last := len(e.Path) - 1
		if last < 1 || setting.Canonical(e.Path[last-1]) != "client_weights" {
			continue
		}
		if mac, err := parseClient(e.Path[last]); err == nil {
			key := fmt.Sprint(e.Path[:last-1], mac)
			if first, repeated := seen[key]; repeated {
				return e.Errorf("already set at %s", first)
			}
			seen[key] = e.Where
		}
	}
	return nil
}
