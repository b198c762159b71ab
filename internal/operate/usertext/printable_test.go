package usertext

import (
	"strings"
	"testing"
	"unicode"
	"unicode/utf8"
)

func TestPrintable(t *testing.T) {
	for in, want := range map[string]string{
		"Café 'net' 📶":    "Café 'net' 📶",
		"a\x1b[2Jb\r\n":   `a\x1b[2Jb\r\n`,
		"\xff\u009b":      `\xff\u009b`,
		"a\u202eb":        `a\u202eb`,
		"a\u00a0👩\u200d💻": "a\u00a0👩\u200d💻",
		"a\u200d\u200db":  `a\u200d\u200db`,
	} {
		if got := Printable(in); got != want || Printable(got) != got {
			t.Errorf("Printable(%q) = %q, want %q", in, got, want)
		}
	}
}

func FuzzPrintable(f *testing.F) {
	f.Add("a\x1b[2J\xff\u202e'")
	f.Fuzz(func(t *testing.T, in string) {
		got := Printable(in)
		if !utf8.ValidString(got) || strings.ContainsFunc(got, func(r rune) bool { return !unicode.IsGraphic(r) && !joins(r) }) || Printable(got) != got {
			t.Errorf("Printable(%q) = %q", in, got)
		}
	})
}
