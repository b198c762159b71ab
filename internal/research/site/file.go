package site

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"airfair/internal/operate/sitefile"
	"airfair/internal/operate/usertext"
)

// Limits on a site file, far above any real one.
const (
	MaxFileSize = 256 << 20
	MaxRadios   = 4096
	MaxClients  = 100_000
)

// Load reads and checks a site file.
func Load(path string) (*Site, error) {
	text, err := usertext.Read(path, MaxFileSize)
	if err != nil {
		return nil, err
	}
	return Parse(path, text)
}

// Parse checks the text of a site file. Its errors begin with path.
func Parse(path, text string) (*Site, error) {
	text = wholeNumbers(text)
	// A newer file is named as such, before its new keys are taken for mistakes.
	var head struct{ Version int }
	if json.Unmarshal([]byte(text), &head) == nil && head.Version > sitefile.Version {
		return nil, fmt.Errorf("%s: the file has version %d, and this airfair reads version %d: upgrade it", path, head.Version, sitefile.Version)
	}
	var f sitefile.File
	dec := json.NewDecoder(strings.NewReader(text))
	dec.DisallowUnknownFields()
	if err := dec.Decode(&f); err != nil {
		return nil, locate(path, text, err)
	}
	if rest := strings.TrimLeft(text[dec.InputOffset():], " \t\n"); rest != "" {
		return nil, at(path, text, len(text)-len(rest), "there is more text after the site's closing brace")
	}
	if key, offset := repeatedKey(text); offset > 0 {
		return nil, at(path, text, offset, fmt.Sprintf("the key %s is given twice", key))
	}
	s, err := FromFile(&f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	s.Name = strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	return s, nil
}

// wholeNumbers rewrites numbers such as 36.0, which the decoder refuses for an int.
// It pads them with spaces, so that an error still has its true place.
func wholeNumbers(text string) string {
	out := []byte(text)
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '"':
			i = closingQuote(text, i)
		case c >= '0' && c <= '9':
			number := text[i : len(text)-len(strings.TrimLeft(text[i:], "0123456789.eE+-"))]
			f, err := strconv.ParseFloat(number, 64)
			if err == nil && f == math.Trunc(f) && strings.ContainsAny(number, ".eE") && json.Valid([]byte(number)) {
				if whole := fmt.Sprintf("%-*.0f", len(number), f); len(whole) == len(number) {
					copy(out[i:], whole)
				}
			}
			i += len(number) - 1
		}
	}
	return string(out)
}

// closingQuote returns the end of the JSON string that starts at open, or of the text.
func closingQuote(text string, open int) int {
	for i := open + 1; i < len(text); i++ {
		switch text[i] {
		case '"':
			return i
		case '\\':
			i++
		}
	}
	return len(text)
}

// repeatedKey finds a key that one object of a valid JSON text has twice. The
// decoder would keep the last, and silently drop a whole list of clients.
func repeatedKey(text string) (key string, offset int) {
	var open [][]string
	for i, from := 0, 0; i < len(text); i++ {
		switch text[i] {
		case '{':
			open = append(open, nil)
		case '}':
			open = open[:len(open)-1]
		case '"':
			from, i = i, closingQuote(text, i)
			key = text[from : i+1]
		case ':':
			keys := &open[len(open)-1]
			if slices.ContainsFunc(*keys, func(k string) bool { return strings.EqualFold(k, key) }) {
				return key, from
			}
			*keys = append(*keys, key)
		}
	}
	return "", 0
}

func at(path, text string, offset int, cause string) error {
	line, col := usertext.Position(text, offset)
	return fmt.Errorf("%s:%d:%d: %s", path, line, col, cause)
}

// locate gives the decoder's error a place, and words that a user knows.
func locate(path, text string, err error) error {
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		offset, cause := syntaxCause(text, syntax)
		return at(path, text, offset, "not JSON: "+cause)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		key := wrong.Field[strings.LastIndex(wrong.Field, ".")+1:]
		if key == "" {
			key = "a site"
		}
		return at(path, text, int(wrong.Offset)-1, fmt.Sprintf("%s takes %s, and here is a JSON %s", key, describe(wrong.Type), wrong.Value))
	}
	if quoted, ok := strings.CutPrefix(err.Error(), "json: unknown field "); ok {
		key, _ := strconv.Unquote(quoted)
		if found := regexp.MustCompile(regexp.QuoteMeta(`"`+key+`"`) + `\s*:`).FindStringIndex(text); found != nil {
			return at(path, text, found[0], "unknown key "+quoted)
		}
	}
	switch {
	case errors.Is(err, io.EOF):
		return fmt.Errorf("%s: the file is empty", path)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return at(path, text, len(text), "the file is cut off")
	}
	return fmt.Errorf("%s: %w", path, err)
}

// syntaxCause names the usual slips of a person who writes JSON.
func syntaxCause(text string, syntax *json.SyntaxError) (offset int, cause string) {
	offset, stray := usertext.Stray(text, max(0, int(syntax.Offset)-1))
	before, rest := strings.TrimSpace(text[:offset]), strings.ToLower(text[offset:min(len(text), offset+3)])
	starts := func(prefixes ...string) bool {
		return slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(rest, p) })
	}
	switch {
	case stray != "":
		return offset, "here is " + stray + "; use plain quotes, spaces and minus signs"
	case strings.HasSuffix(before, ",") && starts("}", "]"):
		return len(before) - 1, "no comma may follow the last item"
	case starts("//", "/*", "#"):
		return offset, "it has no comments"
	case starts("nan", "inf"):
		return offset, "it has no NaN or infinity; write a number"
	case starts("'"):
		return offset, "text goes in double quotes"
	}
	return offset, syntax.Error()
}

func describe(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Int:
		return "a whole number"
	case reflect.Float64:
		return "a number"
	case reflect.String:
		return "text in quotes"
	case reflect.Bool:
		return "true or false"
	case reflect.Slice:
		return "a list"
	default:
		return "an object"
	}
}
