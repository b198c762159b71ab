package uci

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A scanner splits text into statements, by the rules of libuci: quotes as in a
// shell, a # for a comment even within a word, and a line or a semicolon to end
// a statement. Beyond those rules, it takes curly quotes and no-break spaces for plain ones.
type scanner struct {
	rest string
	// line is where rest starts.
	line int
}

// statement returns the words of the next statement and its first line, or no
// words at the end of the text.
func (s *scanner) statement() (words []string, line int, err error) {
	for s.rest != "" {
		switch s.rest[0] {
		case ' ', '\t', '\f':
			s.take()
		case '#':
			for s.rest != "" && s.rest[0] != '\n' {
				s.take()
			}
		case '\n', ';':
			if s.take(); words != nil {
				return words, line, nil
			}
		default:
			if s.continuation() {
				continue
			}
			if r, size := utf8.DecodeRuneInString(s.rest); unicode.IsSpace(r) {
				s.rest = s.rest[size:]
				continue
			}
			if words == nil {
				line = s.line
			}
			if word, ok := s.curlyWord(); ok {
				words = append(words, word)
				continue
			}
			word, err := s.word(len(words) == 2)
			if err != nil {
				return nil, line, err
			}
			words = append(words, word)
		}
	}
	return words, line, nil
}

// curly matches a word between the quotes that a word processor puts for plain ones.
var curly = regexp.MustCompile(`^(?:[‘’‚]([^\n]*?)[’‘']|[“”„]([^\n]*?)[”“"])(?:[\s\pZ]*(?:[\n#;]|$)|[\s\pZ]+[‘“'"])`)

func (s *scanner) curlyWord() (word string, found bool) {
	m := curly.FindStringSubmatchIndex(s.rest)
	if m == nil {
		return "", false
	}
	from, to := max(m[2], m[4]), max(m[3], m[5])
	_, size := utf8.DecodeRuneInString(s.rest[to:])
	word, s.rest = s.rest[from:to], s.rest[to+size:]
	return word, true
}

// word refuses a line break between quotes, which libuci allows: no setting
// holds one, and a forgotten quote is then reported on its own line. A no-break
// space, which comes with pasted text, ends any word but a value without quotes.
func (s *scanner) word(value bool) (string, error) {
	var word strings.Builder
	var quote byte
	for s.rest != "" && s.rest[0] != '\n' {
		r, _ := utf8.DecodeRuneInString(s.rest)
		if quote == 0 && (strings.ContainsRune(" \t\f#;", r) || unicode.IsSpace(r) && !value) {
			break
		}
		if quote != '\'' && s.continuation() {
			continue
		}
		switch c := s.take(); {
		case quote == 0 && (c == '\'' || c == '"'):
			quote, value = c, false
		case quote != 0 && c == quote:
			quote = 0
		case quote != '\'' && c == '\\' && s.rest != "":
			word.WriteByte(s.take())
		default:
			word.WriteByte(c)
		}
	}
	if quote != 0 {
		return "", fmt.Errorf("the quote %c is not closed on this line", quote)
	}
	return word.String(), nil
}

// continuation skips a backslash at the end of a line.
func (s *scanner) continuation() (found bool) {
	if s.rest, found = strings.CutPrefix(s.rest, "\\\n"); found {
		s.line++
	}
	return found
}

func (s *scanner) take() byte {
	c := s.rest[0]
	if s.rest = s.rest[1:]; c == '\n' {
		s.line++
	}
	return c
}
