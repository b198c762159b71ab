package usertext

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Stray looks for a character beyond ASCII behind a syntax error at an offset.
// Parsers that work on bytes blame the first of its bytes, as Â or â, or the end
// of a line whose closing quote is a curly one. It returns where the character is
// and what to call it, or the same offset and no name.
func Stray(text string, offset int) (at int, name string) {
	at = max(0, min(offset, len(text)))
	if strings.HasPrefix(text[at:], `\`) {
		at++
	}
	for at < len(text) && !utf8.RuneStart(text[at]) { // An error at the end of the text points at its last byte.
		at++
	}
	if at == len(text) || text[at] == '\n' {
		start := strings.LastIndexByte(text[:at], '\n') + 1
		line := text[start:at]
		if i := strings.LastIndexAny(line, "”“"); i >= 0 && strings.Count(line, `"`)%2 == 1 {
			at = start + i
		} else if i := strings.LastIndexAny(line, "’‘"); i >= 0 && strings.Count(line, "'")%2 == 1 {
			at = start + i
		}
	}
	switch r, _ := utf8.DecodeRuneInString(text[at:]); {
	case r < utf8.RuneSelf || at == len(text):
		return offset, ""
	case r == '\u00a0':
		return at, "a no-break space (U+00A0)"
	case unicode.IsSpace(r):
		return at, fmt.Sprintf("an unusual space (%U)", r)
	case !unicode.IsPrint(r):
		return at, fmt.Sprintf("an invisible character (%U)", r)
	case unicode.Is(unicode.Quotation_Mark, r):
		return at, fmt.Sprintf("the curly quote %c (%U)", r, r)
	default:
		return at, fmt.Sprintf("the character %c (%U)", r, r)
	}
}
