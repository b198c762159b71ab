package uci

import (
	"fmt"
	"strings"
)

// A scanner splits text into statements, by the rules of libuci: quotes as in a
// shell, a # for a comment even within a word, and a line or a semicolon to end
// a statement.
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
			if words == nil {
				line = s.line
			}
			word, err := s.word()
			if err != nil {
				return nil, line, err
			}
			words = append(words, word)
		}
	}
	return words, line, nil
}

// word refuses a line break between quotes, which libuci allows: no setting
// holds one, and a forgotten quote is then reported on its own line.
func (s *scanner) word() (string, error) {
	var word strings.Builder
	var quote byte
	for s.rest != "" && s.rest[0] != '\n' {
		if quote == 0 && strings.IndexByte(" \t\f#;", s.rest[0]) >= 0 {
			break
		}
		if quote != '\'' && s.continuation() {
			continue
		}
		switch c := s.take(); {
		case quote == 0 && (c == '\'' || c == '"'):
			quote = c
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
