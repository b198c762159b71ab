// Package setting lets a program declare each of its settings once, and have it
// as a flag and as a key in a file. Every source is first read into entries,
// which are text with a place, so all sources share one set of checks.
package setting

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// An Entry is one assignment, from a file or from the command line.
type Entry struct {
	// Where is "FILE:LINE", or empty for a flag.
	Where string
	// Dir is where relative paths start.
	Dir string
	// Path is the key, after the names of the sections around it.
	Path []string
	// Values holds one value, or the items of a list.
	Values []string
	// Heading is set if the entry only opens the section that Path names.
	Heading bool

	// inside counts the leading parts of Path that have been dealt with.
	inside int
}

// Within returns the entry as seen from inside its first n sections.
func (e Entry) Within(n int) Entry {
	e.inside += n
	return e
}

// Key returns the setting that the entry is for, as [Canonical] spells it.
func (e Entry) Key() string { return Canonical(e.Path[e.inside]) }

// Errorf returns an error that starts with the entry's place and key.
func (e Entry) Errorf(format string, args ...any) error {
	place := "--" + flagName(e.Path[0])
	if e.Where != "" {
		parts := slices.Clone(e.Path)
		for i, p := range parts {
			if p == "" || strings.ContainsFunc(p, needsQuotes) || Quote(p) == hiddenKey {
				parts[i] = Quote(p)
			}
		}
		place = e.Where + ": " + strings.Join(parts, ".")
	}
	return fmt.Errorf("%s: %w", place, fmt.Errorf(format, args...))
}

func needsQuotes(r rune) bool {
	return r != '_' && r != '-' && (r < '0' || r > '9') && (r < 'a' || r > 'z') && (r < 'A' || r > 'Z')
}

const hiddenKey = "a secret key"

// Quote returns a value for an error: short, harmless in a terminal, and never
// a secret key that was put in the wrong place.
func Quote(s string) string {
	lower := strings.ToLower(s)
	if strings.Contains(lower, "airfair-site-") || strings.Contains(lower, "airfair-station-") {
		return hiddenKey
	}
	const longest = 64
	if len(s) > longest {
		return strconv.Quote(s[:longest]) + "..."
	}
	return strconv.Quote(s)
}

// Canonical returns a key as settings spell it: in lower case, with underscores.
func Canonical(key string) string { return strings.ReplaceAll(strings.ToLower(key), "-", "_") }

func flagName(key string) string { return strings.ReplaceAll(key, "_", "-") }

type shape int

const (
	single shape = iota
	toggle
	list
	joined
	table
)

// A Setting is one key of a configuration of type T.
type Setting[T any] struct {
	// Key is also the flag's name, with hyphens for underscores.
	Key string
	// Help describes the flag; a word in back quotes names its value. A setting
	// with no help has no flag.
	Help string

	shape shape
	set   func(*T, Entry) error
}

// A Parser reads one value. Its error says what it accepts, as "want ...".
type Parser[V any] func(string) (V, error)

func (p Parser[V]) parse(text string) (V, error) {
	v, err := p(text)
	if err != nil {
		err = fmt.Errorf("got %s, %w", Quote(text), err)
	}
	return v, err
}

// Value declares a setting with one value.
func Value[T, V any](key, help string, field func(*T) *V, p Parser[V]) Setting[T] {
	return Setting[T]{key, help, single, func(c *T, e Entry) (err error) {
		*field(c), err = p.parse(e.Values[0])
		return err
	}}
}

// Bool declares a setting that is on or off. Its flag needs no value.
func Bool[T any](key, help string, field func(*T) *bool) Setting[T] {
	s := Value(key, help, field, parseBool)
	s.shape = toggle
	return s
}

// Path declares the name of a file or directory. A relative one starts at the
// file that gives it.
func Path[T any](key, help string, field func(*T) *string) Setting[T] {
	return Setting[T]{key, help, single, func(c *T, e Entry) error {
		path, err := Parser[string](parsePath).parse(e.Values[0])
		if !filepath.IsAbs(path) {
			path = filepath.Join(e.Dir, path)
		}
		*field(c) = path
		return err
	}}
}

// List declares a setting with any number of values. Its flag can be repeated.
// A later source replaces the whole list.
func List[T, V any](key, help string, field func(*T) *[]V, p Parser[V]) Setting[T] {
	return ListFunc(key, help, func(c *T, values []V) { *field(c) = values }, p)
}

// ListFunc is [List] for values that do not go into one field.
func ListFunc[T, V any](key, help string, store func(*T, []V), p Parser[V]) Setting[T] {
	return Setting[T]{key, help, list, func(c *T, e Entry) error {
		var values []V
		for _, text := range e.Values {
			v, err := p.parse(text)
			if err != nil {
				return err
			}
			values = append(values, v)
		}
		store(c, values)
		return nil
	}}
}

// Joined declares a setting whose values are read as one text, with commas between them.
// Its flag can be repeated. A later source replaces the whole of it.
func Joined[T, V any](key, help string, field func(*T) *V, p Parser[V]) Setting[T] {
	return Setting[T]{key, help, joined, func(c *T, e Entry) (err error) {
		*field(c), err = p.parse(strings.Join(e.Values, ","))
		return err
	}}
}

// Table declares a section whose keys the user chooses. It has no flag. A later
// source adds to it, in place.
func Table[T any, K comparable, V any](key string, field func(*T) *map[K]V, pk Parser[K], pv Parser[V]) Setting[T] {
	return Setting[T]{key, "", table, func(c *T, e Entry) error {
		k, err := pk.parse(e.Path[len(e.Path)-1])
		if err != nil {
			return err
		}
		if *field(c) == nil {
			*field(c) = map[K]V{}
		}
		(*field(c))[k], err = pv.parse(e.Values[0])
		return err
	}}
}

// Embed returns the settings of a part of T as settings of T.
func Embed[T, P any](settings []Setting[P], part func(*T) *P) []Setting[T] {
	var out []Setting[T]
	for _, s := range settings {
		out = append(out, Setting[T]{s.Key, s.Help, s.shape, func(c *T, e Entry) error { return s.set(part(c), e) }})
	}
	return out
}

// Apply sets what the entries of one source say, and stops at the first that is
// unknown, repeated or wrong. After an error, c is of no use.
func Apply[T any](c *T, settings []Setting[T], entries []Entry) error {
	seen := map[string]string{}
	for _, e := range entries {
		path, key := e.Path[e.inside:], e.Key()
		i := slices.IndexFunc(settings, func(s Setting[T]) bool { return s.Key == key })
		if i < 0 {
			return e.Errorf("unknown key; %s", suggest(key, settings))
		}
		s := settings[i]
		switch {
		case s.shape == table && e.Heading && len(path) == 1:
			continue
		case s.shape == table && (e.Heading || len(path) != 2):
			return e.Errorf("want a section [%s] with lines of the form \"name\" = value", s.Key)
		case s.shape != table && (e.Heading || len(path) != 1):
			return e.Errorf("not a section; want %s = value", s.Key)
		case s.shape != list && s.shape != joined && len(e.Values) != 1:
			return e.Errorf("got a list, want one value")
		}
		if s.shape == table {
			key += "." + path[1]
		}
		if first, repeated := seen[key]; repeated {
			return e.Errorf("already set at %s", first)
		}
		seen[key] = e.Where
		if err := s.set(c, e); err != nil {
			return e.Errorf("%w", err)
		}
	}
	return nil
}

func suggest[T any](key string, settings []Setting[T]) string {
	var keys []string
	for _, s := range settings {
		if len(key) <= len(s.Key)+2 && distance(key, s.Key) <= len(s.Key)/4 {
			return "did you mean " + s.Key + "?"
		}
		keys = append(keys, s.Key)
	}
	slices.Sort(keys)
	return "the keys here are " + strings.Join(keys, ", ")
}

// distance counts the edits that turn a into b (Levenshtein).
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}

// Flags declares the settings' flags. Once fs is parsed, the function that it
// returns gives the entries of those that were used.
func Flags[T any](fs *pflag.FlagSet, settings []Setting[T]) func() []Entry {
	var values []*flagValue
	for _, s := range settings {
		if s.Help == "" {
			continue
		}
		v := &flagValue{shape: s.shape, entry: Entry{Path: []string{s.Key}}}
		values = append(values, v)
		if f := fs.VarPF(v, flagName(s.Key), "", s.Help); s.shape == toggle {
			f.NoOptDefVal = "true"
		}
	}
	return func() []Entry {
		var entries []Entry
		for _, v := range values {
			if v.entry.Values != nil {
				entries = append(entries, v.entry)
			}
		}
		return entries
	}
}

type flagValue struct {
	shape shape
	entry Entry
}

func (v *flagValue) String() string { return "" }

func (v *flagValue) Type() string {
	if v.shape == toggle {
		return "bool"
	}
	return "string"
}

func (v *flagValue) Set(text string) error {
	switch v.shape {
	case list:
		v.entry.Values = append(v.entry.Values, strings.Split(text, ",")...)
	case joined:
		v.entry.Values = append(v.entry.Values, text)
	default:
		v.entry.Values = []string{text}
	}
	return nil
}
