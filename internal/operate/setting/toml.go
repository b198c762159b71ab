package setting

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"airfair/internal/operate/usertext"
)

const (
	// MaxFile bounds a configuration file, in bytes.
	MaxFile = 256 << 10
	// maxDepth bounds the parts of a key, with the sections around it.
	maxDepth = 8
)

// ParseTOML returns the entries of a TOML file, in order. It uses the library's
// parser and not its decoder, which knows no lines once a value is decoded.
func ParseTOML(name, text string) ([]Entry, error) {
	r := tomlReader{name: name, text: text, line: 1}
	r.parser.Reset([]byte(text))
	var section []string
	for r.parser.NextExpression() {
		n := r.parser.Expression()
		var err error
		if n.Kind == unstable.KeyValue {
			err = r.assignment(section, n)
		} else {
			e := r.entry(nil, n)
			section, e.Heading = e.Path, true
			r.entries = append(r.entries, e)
			if n.Kind == unstable.ArrayTable || len(section) > maxDepth {
				err = e.Errorf("want a section in single brackets, with any name after a dot, as in [radio.wlan0] or [client.desk]")
			}
		}
		if err != nil {
			return nil, err
		}
	}
	if err := r.parser.Error(); err != nil {
		return nil, r.syntaxError(err)
	}
	return r.entries, nil
}

type tomlReader struct {
	name, text string
	parser     unstable.Parser
	entries    []Entry
	// line is the line at offset, where the last key was.
	line, offset int
}

func (r *tomlReader) entry(section []string, n *unstable.Node) Entry {
	path := slices.Clone(section)
	for key := n.Key(); key.Next(); {
		path = append(path, string(key.Node().Data))
		if offset := int(key.Node().Raw.Offset); offset > r.offset {
			r.line += strings.Count(r.text[r.offset:offset], "\n")
			r.offset = offset
		}
	}
	return Entry{Where: fmt.Sprintf("%s:%d", r.name, r.line), Dir: filepath.Dir(r.name), Path: path}
}

func (r *tomlReader) assignment(section []string, n *unstable.Node) error {
	e, value := r.entry(section, n), n.Value()
	if len(e.Path) > maxDepth {
		e.Path = e.Path[:maxDepth]
		return e.Errorf("nested more than %d deep", maxDepth)
	}
	switch value.Kind { // All other kinds are single values.
	case unstable.InlineTable:
		e.Heading = true
		r.entries = append(r.entries, e)
		for item := value.Children(); item.Next(); {
			if err := r.assignment(e.Path, item.Node()); err != nil {
				return err
			}
		}
		return nil
	case unstable.Array:
		for item := value.Children(); item.Next(); {
			if kind := item.Node().Kind; kind == unstable.Array || kind == unstable.InlineTable {
				return e.Errorf("want a list of plain values")
			}
			e.Values = append(e.Values, scalar(item.Node()))
		}
	default:
		e.Values = []string{scalar(value)}
	}
	r.entries = append(r.entries, e)
	return nil
}

// scalar returns a value as text, with TOML's ways to spell a number undone.
func scalar(n *unstable.Node) string {
	text := string(n.Data)
	if i, err := strconv.ParseInt(text, 0, 64); n.Kind == unstable.Integer && err == nil {
		return strconv.FormatInt(i, 10)
	}
	if n.Kind == unstable.Float {
		return strings.ReplaceAll(text, "_", "")
	}
	return text
}

// syntaxError never quotes the line, which could hold a key put there by mistake.
func (r *tomlReader) syntaxError(err error) error {
	var syntax *unstable.ParserError
	if !errors.As(err, &syntax) {
		return fmt.Errorf("%s: %w", r.name, err)
	}
	offset := len(r.text)
	if len(syntax.Highlight) > 0 {
		offset = int(r.parser.Range(syntax.Highlight).Offset)
	}
	cause := usertext.Printable(syntax.Message)
	offset, stray := usertext.Stray(r.text, offset)
	if stray != "" {
		cause = "here is " + stray
	}
	line, col := usertext.Position(r.text, offset)
	hint := `want lines such as key = "value", with text in plain double quotes and numbers such as 1.5`
	if key, _, ok := strings.Cut(strings.Split(r.text, "\n")[line-1], "="); ok {
		hint = "in " + Quote(strings.TrimSpace(key)) + ", " + hint
	}
	return fmt.Errorf("%s:%d:%d: not TOML: %s; %s", r.name, line, col, cause, hint)
}
