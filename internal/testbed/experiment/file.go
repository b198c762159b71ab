package experiment

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"

	"airfair/internal/operate/config"
	"airfair/internal/operate/setting"
)

// A File is a checked description of an experiment.
type File struct {
	Plan      Plan
	Access    Access
	Simulator Simulator
	// Name and Text are as they were given to [Parse].
	Name, Text string

	entries []setting.Entry
	version int
	// usual and traffic are what each treatment and each client starts from.
	usual   Treatment
	traffic Traffic
}

// Access says how to reach a real testbed.
type Access struct {
	KeyFile string
	Join    []string
	// Bind has the port 0 for any.
	Bind     config.Bind
	Discover bool
	// APs is the least number that must take part, or 0.
	APs int
	// Iperf is the program, and Dir where the reset runs.
	Iperf, Dir string
}

// Simulator says how to simulate the testbed.
type Simulator struct{ Site, Clients string }

// Parse reads an experiment in TOML. Its error has the place and the cause.
func Parse(name, text string) (*File, error) {
	entries, err := setting.ParseTOML(name, text)
	if err != nil {
		return nil, err
	}
	f := &File{
		Name: name, Text: text, entries: entries,
		Plan:      Plan{Repetitions: 3, Order: Random, Seed: 1, Sample: time.Second, Ping: 200 * time.Millisecond},
		Access:    Access{KeyFile: config.DefaultKeyFile, Discover: true, Iperf: "iperf3", Dir: filepath.Dir(name)},
		Simulator: Simulator{Clients: "field"},
		usual:     Treatment{Timing: Timing{Round: 30 * time.Second}},
		traffic:   Traffic{Protocol: TCP, Direction: Down},
	}
	s, err := split(entries)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(
		setting.Apply(f, topKeys(), s.top),
		setting.Apply(&f.usual.APs.Settings, config.TrialSettings(), s.plain["settings"]),
		setting.Apply(&f.traffic, trafficKeys(), s.plain["traffic"]),
		setting.Apply(f, testbedKeys(), s.plain["testbed"]),
		setting.Apply(&f.Simulator, simulatorKeys(), s.plain["simulator"]),
	); err != nil {
		return nil, err
	}
	for _, part := range s.named["treatment"] {
		if err := f.addTreatment(part); err != nil {
			return nil, err
		}
	}
	for _, part := range s.named["client"] {
		if err := f.addClient(part); err != nil {
			return nil, err
		}
	}
	if program := f.Access.Iperf; filepath.Base(program) != program && !filepath.IsAbs(program) {
		f.Access.Iperf, _ = filepath.Abs(filepath.Join(f.Access.Dir, program)) // If that fails, the program is not found.
	}
	switch {
	case len(f.Plan.Treatments) == 0:
		return nil, fmt.Errorf("%s: nothing to try; add sections such as [treatment.stock] and [treatment.fair], the baseline first", name)
	case len(f.Plan.Clients) == 0:
		return nil, fmt.Errorf(`%s: no client; add a section such as [client.desk], with host = "192.168.1.21"`, name)
	}
	return f, nil
}

// sections are the entries of a file, by the section that they are in.
type sections struct {
	top   []setting.Entry
	plain map[string][]setting.Entry
	named map[string][]*part
}

// A part is a section with a name that the user chose.
type part struct {
	name string
	// heading is its first entry, cut to the name.
	heading setting.Entry
	entries []setting.Entry
}

func split(entries []setting.Entry) (sections, error) {
	s := sections{plain: map[string][]setting.Entry{}, named: map[string][]*part{}}
	opened := map[string]string{}
	for _, e := range entries {
		key, depth := e.Key(), len(e.Path)
		if id := fmt.Sprintf("%s %q", key, e.Path[1:]); e.Heading && opened[id] != "" {
			return s, e.Errorf("this section is already at %s", opened[id])
		} else if e.Heading {
			opened[id] = e.Where
		}
		plain, named := slices.Contains([]string{"settings", "traffic", "testbed", "simulator"}, key), key == "treatment" || key == "client"
		switch {
		case plain && depth > 1:
			s.plain[key] = append(s.plain[key], e.Within(1))
		case named && (depth > 2 || depth == 2 && e.Heading):
			if err := s.addNamed(key, e); err != nil {
				return s, err
			}
		case (plain || named) && e.Heading:
		case plain:
			return s, e.Errorf("want a section [%s], and not a value", key)
		case named:
			return s, e.Errorf("want a section with a name, such as %s", map[string]string{"treatment": "[treatment.fair]", "client": "[client.desk]"}[key])
		case e.Heading || depth > 1:
			return s, e.Errorf("unknown section; the sections are [treatment.NAME], [client.NAME], [settings], [traffic], [testbed] and [simulator]")
		case key == "version": // first, so that a newer file is refused for that and not for a key
			s.top = slices.Insert(s.top, 0, e)
		default:
			s.top = append(s.top, e)
		}
	}
	return s, nil
}

func (s *sections) addNamed(key string, e setting.Entry) error {
	name := e.Path[1]
	i := slices.IndexFunc(s.named[key], func(p *part) bool { return strings.EqualFold(p.name, name) })
	if i < 0 {
		p := &part{name: name, heading: setting.Entry{Where: e.Where, Path: e.Path[:2]}}
		if err := CheckName(name); err != nil {
			return p.heading.Errorf("%w", err)
		}
		i, s.named[key] = len(s.named[key]), append(s.named[key], p)
	}
	p := s.named[key][i]
	if p.name != name {
		return e.Errorf("differs only in letter case from the name at %s", p.heading.Where)
	}
	if len(e.Path) > 2 {
		p.entries = append(p.entries, e.Within(2))
	}
	return nil
}

// CheckName accepts what can stand in the name of a file, and in a table as it is.
func CheckName(name string) error {
	plain := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) }
	odd := func(r rune) bool { return !plain(r) && !unicode.IsMark(r) && !strings.ContainsRune("-_.", r) }
	if strings.IndexFunc(name, plain) != 0 || strings.ContainsFunc(name, odd) || len(name) > 40 {
		return errors.New("want a name of up to 40 letters, digits, hyphens, underscores and dots, which starts with a letter or a digit")
	}
	if slices.Contains([]string{"NA", "NaN", "nan", "None", "NULL", "null"}, name) {
		return errors.New("pandas or R would read this name as a missing value; choose another")
	}
	return nil
}

func (f *File) addTreatment(p *part) error {
	var own, stations []setting.Entry
	for _, e := range p.entries {
		switch {
		case e.Key() != "stations":
			own = append(own, e)
		case len(e.Path) > 3:
			stations = append(stations, e.Within(1))
		case !e.Heading:
			return e.Errorf("want a section [treatment.%s.stations], and not a value", p.name)
		}
	}
	t := f.usual
	t.Name = p.name
	err := setting.Apply(&t, treatmentKeys(), own)
	if err != nil {
		return err
	}
	if t.APs.Policy == "" {
		if t.APs.Policy, err = ParsePolicy(p.name); err != nil {
			return p.heading.Errorf("its name is no policy, and it has no line policy = \"NAME\"; %w", err)
		}
	}
	t.Stations = t.APs
	t.Stations.Settings.Tune = 0
	if err := setting.Apply(&t.Stations, stationKeys(), stations); err != nil {
		return err
	}
	if t.Timing.Length > 0 && t.Timing.Length < t.Timing.Round {
		return p.heading.Errorf("its length of %v is less than the %v that are measured; raise length, or lower measure", t.Timing.Length, t.Timing.Round)
	}
	f.Plan.Treatments = append(f.Plan.Treatments, t)
	return nil
}

func (f *File) addClient(p *part) error {
	c := Client{Name: p.name, Weight: 1, AgentPort: config.DefaultExperimentPort, Traffic: f.traffic}
	if err := setting.Apply(&c, clientKeys(), p.entries); err != nil {
		return err
	}
	c.Host, c.Port, _ = config.SplitSeed(c.Host) // It is checked, or empty.
	c.Port = cmp.Or(c.Port, IperfPort)
	t := &c.Traffic
	if t.Bursts == "" && t.On+t.Off > 0 {
		t.Bursts = Fixed
	} else if t.Bursts == "" || t.Bursts == Steady {
		t.Bursts, t.On, t.Off = Steady, 0, 0
	}
	for _, o := range f.Plan.Clients {
		if c.Host != "" && o.Host == c.Host && o.Port == c.Port || !c.MAC.IsZero() && o.MAC == c.MAC {
			return p.heading.Errorf("it has the host or the mac of the client %s", o.Name)
		}
	}
	switch {
	case t.Protocol == UDP && t.Rate == 0:
		return p.heading.Errorf("UDP needs rate_mbps, here or in [traffic]")
	case t.Bursts != Steady && (t.On == 0 || t.Off == 0):
		return p.heading.Errorf("bursts need both on and off, here or in [traffic]")
	}
	f.Plan.Clients = append(f.Plan.Clients, c)
	return nil
}

// Errorf returns an error that starts with the place of a client's section.
func (f *File) Errorf(c Client, format string, args ...any) error {
	i := slices.IndexFunc(f.entries, func(e setting.Entry) bool { return e.Key() == "client" && len(e.Path) > 1 && e.Path[1] == c.Name })
	return setting.Entry{Where: f.entries[i].Where, Path: f.entries[i].Path[:2]}.Errorf(format, args...)
}

// Differs says where the file first departs from an earlier text of it, or returns nil if
// they differ only in comments and layout.
func (f *File) Differs(name, earlier string) error {
	was, err := setting.ParseTOML(name, earlier)
	if err != nil {
		return err
	}
	samePath := func(a, b setting.Entry) bool { return slices.Equal(a.Path, b.Path) }
	find := func(in []setting.Entry, e setting.Entry) int {
		return slices.IndexFunc(in, func(o setting.Entry) bool { return samePath(o, e) })
	}
	for _, e := range f.entries {
		if k := find(was, e); k < 0 {
			return e.Errorf("this is new")
		} else if !slices.Equal(was[k].Values, e.Values) {
			return e.Errorf("this was %s", setting.Quote(strings.Join(was[k].Values, ", ")))
		}
	}
	for k, e := range was {
		if find(f.entries, e) < 0 {
			return e.Errorf("%s no longer has this", f.Name)
		} else if k < len(f.entries) && !samePath(e, f.entries[k]) && len(was) == len(f.entries) {
			return f.entries[k].Errorf("this stood elsewhere")
		}
	}
	return nil
}
