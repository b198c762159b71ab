// Package uci reads apagent's settings in OpenWrt's configuration format. It
// gives the entries that the same settings in TOML would, so both share every check.
//
//	config apagent 'main'
//		option mode 'auto'
//		list ssid_weights 'Guest=0.5'
//
//	config radio
//		option interface 'phy1-ap0'
//		option channels '36 44'
package uci

import (
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"airfair/agent"
	"airfair/internal/operate/setting"
	"airfair/internal/operate/usertext"
)

// DefaultFile is where the OpenWrt package keeps the configuration.
const DefaultFile = "/etc/config/airfair"

var (
	// wordLists are the keys whose items hold no spaces, so one value may give several.
	wordLists = []string{"channels", "excluded_clients", "interface", "join"}
	// tables are the keys whose items are NAME=VALUE, because the name of an
	// option cannot hold a MAC address or an SSID.
	tables = []string{"client_weights", "ssid_weights"}
)

// ReadFile returns the entries of a file in UCI or in TOML, whichever it holds,
// and the warning of [usertext.ReadAndWarn].
func ReadFile(path string) (entries []setting.Entry, warning string, err error) {
	text, warning, err := usertext.ReadAndWarn(path, setting.MaxFile)
	switch {
	case err != nil:
	case Detect(text):
		entries, err = Parse(path, text)
	default:
		entries, err = setting.ParseTOML(path, text)
	}
	return entries, warning, err
}

// Detect reports whether text is UCI and not TOML. It goes by the first
// statement, where UCI has a keyword and then a name, and TOML never does.
func Detect(text string) bool {
	for line := range strings.Lines(text) {
		words := strings.Fields(strings.ToLower(line))
		if len(words) > 0 && words[0][0] != '#' {
			return slices.Contains([]string{"package", "config", "option", "list"}, words[0]) &&
				(len(words) == 1 || words[1][0] != '=' && words[1][0] != '.')
		}
	}
	return false
}

// Parse returns the entries of text, which has been through [usertext.Decode].
// The name is the file's.
func Parse(name, text string) ([]setting.Entry, error) {
	sections, err := readSections(name, text)
	if err != nil {
		return nil, err
	}
	var entries []setting.Entry
	for _, s := range sections {
		var prefix []string
		if s.radio {
			iface, err := s.takeInterface()
			if err != nil {
				return nil, err
			}
			prefix = []string{"radio", iface.Values[0]}
			entries = append(entries, setting.Entry{Where: iface.Where, Dir: iface.Dir, Path: prefix, Heading: true})
		}
		for _, option := range s.options {
			for _, e := range s.pairs(option) {
				e.Path = slices.Concat(prefix, e.Path)
				entries = append(entries, e)
			}
		}
	}
	return entries, nil
}

type section struct {
	where, name string
	radio       bool
	options     []setting.Entry
	// index finds a key's latest entry in options.
	index map[string]int
	// sole says of a table whether one option, and no other line, gives it.
	sole map[string]bool
}

func readSections(name, text string) ([]*section, error) {
	var sections []*section
	for s := (scanner{text, 1}); ; {
		words, line, err := s.statement()
		where := fmt.Sprintf("%s:%d", name, line)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", where, err)
		} else if words == nil {
			return sections, nil
		}
		switch keyword := words[0]; {
		case keyword == "package" && len(words) == 2: // as `uci export` writes
		case keyword == "config":
			if len(words) < 2 || len(words) > 3 || words[1] != "apagent" && words[1] != "radio" {
				return nil, fmt.Errorf("%s: want a section of the form config apagent 'main', or config radio", where)
			}
			sections = append(sections, &section{where: where, name: strings.Join(words[2:], ""), radio: words[1] == "radio", index: map[string]int{}, sole: map[string]bool{}})
		case keyword != "option" && keyword != "list":
			return nil, fmt.Errorf("%s: got %s, want a line that starts with config, option or list", where, setting.Quote(keyword))
		case sections == nil:
			return nil, fmt.Errorf("%s: %s before the first section; put config apagent 'main' above it", where, keyword)
		case len(words) != 3:
			return nil, fmt.Errorf("%s: want %s NAME 'VALUE', with one value in plain quotes and no =", where, keyword)
		default:
			e := setting.Entry{Where: where, Dir: filepath.Dir(name), Path: words[1:2], Values: words[2:]}
			if err := sections[len(sections)-1].add(e, keyword == "list"); err != nil {
				return nil, err
			}
		}
	}
}

// add takes one option, or one item of a list. A repeated option stays
// repeated, for [setting.Apply] to refuse.
func (s *section) add(e setting.Entry, item bool) error {
	key, value := setting.Canonical(e.Path[0]), e.Values[0]
	switch {
	case value == "": // UCI's way to leave a key unset
		return nil
	case slices.Contains(tables, key):
		i := strings.LastIndexByte(value, '=')
		if i < 0 {
			return e.Errorf("got %s, want NAME=WEIGHT, such as 'Guest=0.5' or '02:00:5e:10:00:02=4'", setting.Quote(value))
		}
		_, seen := s.sole[key]
		s.sole[key] = !item && !seen
		e.Path, e.Values = []string{key, value[:i]}, []string{value[i+1:]}
		s.options = append(s.options, e)
		return nil
	case slices.Contains(wordLists, key):
		e.Values = strings.FieldsFunc(value, func(r rune) bool { return unicode.IsSpace(r) || r == ',' })
	}
	if i, seen := s.index[key]; seen && item {
		s.options[i].Values = append(s.options[i].Values, e.Values...)
		return nil
	}
	s.index[key] = len(s.options)
	s.options = append(s.options, e)
	return nil
}

var firstPair = regexp.MustCompile(`^(.+?)=([\d.]+)(?:[\s,;]+|$)`)

// pairs splits an option that holds a whole table, such as 'Guest=0.5 Staff=2'. An
// SSID could look like that too, so it stays whole unless all the parts are sound.
func (s *section) pairs(e setting.Entry) []setting.Entry {
	if !s.sole[e.Path[0]] {
		return []setting.Entry{e}
	}
	var parts []setting.Entry
	seen := map[string]bool{}
	for rest := e.Path[1] + "=" + e.Values[0]; rest != ""; {
		m := firstPair.FindStringSubmatch(rest)
		if m == nil || seen[m[1]] {
			return []setting.Entry{e}
		}
		if _, err := setting.Number(agent.MinWeight, agent.MaxWeight)(m[2]); err != nil {
			return []setting.Entry{e}
		}
		part := e
		part.Path, part.Values = []string{e.Path[0], m[1]}, m[2:]
		parts, rest, seen[m[1]] = append(parts, part), rest[len(m[0]):], true
	}
	return parts
}

// takeInterface removes and returns the option that says which radio a section
// is for. The section's name can stand in, but cannot hold the hyphen of phy0-ap0.
func (s *section) takeInterface() (setting.Entry, error) {
	i, ok := s.index["interface"]
	if !ok {
		if s.name == "" {
			return setting.Entry{}, fmt.Errorf("%s: this section names no radio; add a line such as option interface 'phy0-ap0'", s.where)
		}
		return setting.Entry{Where: s.where, Values: []string{s.name}}, nil
	}
	e := s.options[i]
	s.options = slices.Delete(s.options, i, i+1)
	again := slices.ContainsFunc(s.options, func(o setting.Entry) bool { return setting.Canonical(o.Path[0]) == "interface" })
	if again || len(e.Values) != 1 {
		return e, e.Errorf("want one interface in a radio's section")
	}
	return e, nil
}
