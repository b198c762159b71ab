package usertext

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Printable returns s with control characters, invisible characters and bytes that
// are not UTF-8 written as Go escapes. The result is one line that cannot move
// a cursor or reverse the text after it, and Printable leaves it unchanged. Spaces
// of every width stay, and so does what joins the parts of an emoji or a word.
func Printable(s string) string {
	var b strings.Builder
	joinable := false // the last character was shown, and is beyond ASCII
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		invalid := r == utf8.RuneError && size == 1
		shown := !invalid && (strconv.IsGraphic(r) || joinable && joins(r))
		joinable = shown && size > 1
		switch {
		case invalid:
			fmt.Fprintf(&b, `\x%02x`, s[0])
		case shown:
			b.WriteRune(r)
		default:
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
		s = s[size:]
	}
	return b.String()
}

// joins matches the two joiners, and the tags that make the flag of a region.
func joins(r rune) bool { return r == '\u200c' || r == '\u200d' || r >= 0xe0020 && r <= 0xe007f }
