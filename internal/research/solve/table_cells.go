package solve

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

const separators = ",;\t|"

var errTooWide = fmt.Errorf("more than the limit of %d columns", maxColumns)

// isBlank includes the spaces without width that come along with pasted text.
func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

// isFiller matches what an empty row of a spreadsheet is made of.
func isFiller(r rune) bool { return isBlank(r) || strings.ContainsRune(separators, r) }

// split returns the trimmed cells of a line, with the quoting of RFC 4180.
// Package encoding/csv will not do, because it refuses a space after a quote.
func split(line string, separator byte) ([]string, error) {
	padding := func(r rune) bool { return r != rune(separator) && isBlank(r) }
	var cells []string
	for more := true; more; {
		if len(cells) == maxColumns {
			return nil, errTooWide
		}
		var cell string
		if line = strings.TrimLeftFunc(line, padding); strings.HasPrefix(line, `"`) {
			var after string
			var err error
			if cell, line, err = unquote(line[1:]); err != nil {
				return nil, fmt.Errorf("column %d: %w", len(cells)+1, err)
			}
			if after, line, more = cut(line, separator); strings.TrimFunc(after, isBlank) != "" {
				return nil, fmt.Errorf("column %d: %s follows the closing quote", len(cells)+1, quote(after))
			}
		} else {
			cell, line, more = cut(line, separator)
		}
		cells = append(cells, strings.TrimFunc(cell, isBlank))
	}
	return cells, nil
}

func cut(s string, separator byte) (before, after string, found bool) {
	if i := strings.IndexByte(s, separator); i >= 0 {
		return s[:i], s[i+1:], true
	}
	return s, "", false
}

// unquote reads up to the closing quote, and returns what follows it as well.
func unquote(s string) (cell, rest string, err error) {
	var b strings.Builder
	for {
		part, after, found := cut(s, '"')
		if !found {
			return "", "", errors.New("a quote is not closed on this line")
		}
		b.WriteString(part)
		if !strings.HasPrefix(after, `"`) {
			return b.String(), after, nil
		}
		b.WriteByte('"')
		s = after[1:]
	}
}

// quote makes a cell safe and short enough for a message.
func quote(cell string) string {
	if short := fmt.Sprintf("%.40s", cell); short != cell {
		cell = short + "…"
	}
	return strconv.Quote(cell)
}

// numbers reads numbers with a decimal point or a decimal comma. In one such as
// 1,200 the mark could also group thousands, which only the whole file can settle.
type numbers struct {
	point, comma markUse
}

type markUse struct {
	decimal  bool   // some number has it where it can only be the decimal mark
	doubtful string // the first number in which it could be either
	line     int    // of that number
}

func (n *numbers) parse(line int, cell string) (float64, error) {
	v, err := strconv.ParseFloat(strings.Replace(strings.Replace(cell, "−", "-", 1), ",", ".", 1), 64)
	// ParseFloat would also take NaN, Inf, hexadecimal and underscores.
	if errors.Is(err, strconv.ErrSyntax) || strings.Trim(cell, "0123456789.,eE+-−") != "" {
		return 0, fmt.Errorf("%s is not a number such as 54 or 6.5, with no unit and no thousands separator", quote(cell))
	}
	if mark := strings.IndexAny(cell, ".,"); mark >= 0 {
		use := &n.point
		if cell[mark] == ',' {
			use = &n.comma
		}
		whole, fraction := strings.TrimLeft(cell[:mark], "+"), cell[mark+1:]
		switch {
		case len(whole) == 0 || len(whole) > 3 || whole[0] == '0' || len(fraction) != 3 || strings.ContainsAny(fraction, "eE"):
			use.decimal = true
		case use.doubtful == "":
			use.doubtful, use.line = cell, line
		}
	}
	return v, nil // one that overflows is infinite, and so beyond the limits
}

// ambiguity returns an error, and its line, if a number may have been misread.
// The other numbers decide, or failing them the custom that goes with the separator.
func (n *numbers) ambiguity(separator byte) (line int, err error) {
	for _, c := range []struct {
		use, other markUse
		customary  bool
	}{{n.point, n.comma, separator != ';'}, {n.comma, n.point, separator == ';'}} {
		if c.use.doubtful == "" || !c.other.decimal && (c.use.decimal || c.customary) {
			continue
		}
		grouped := strings.NewReplacer(".", "", ",", "").Replace(c.use.doubtful)
		return c.use.line, fmt.Errorf("%q is ambiguous in this file: write %s if it means thousands, or else %s0",
			c.use.doubtful, grouped, c.use.doubtful)
	}
	return 0, nil
}
