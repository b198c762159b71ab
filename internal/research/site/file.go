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

	"airfair/internal/operate/usertext"
	"airfair/wlan"
)

// Version is the newest version of the file that this package reads.
const Version = 1

// Limits on a site file, far above any real one.
const (
	MaxFileSize = 256 << 20
	MaxRadios   = 4096
	MaxClients  = 100_000
)

// A File is a site file as it is written. Pointers tell a missing key from a zero.
type File struct {
	Version      *int         `json:"version"`
	Channels     []int        `json:"channels"`
	Channels6GHz []int        `json:"channels_6ghz,omitempty"`
	Width        wlan.MHz     `json:"width_mhz,omitempty"`
	Propagation  *Propagation `json:"propagation"`

	APs     []FileAP      `json:"aps"`
	Clients []FileClient  `json:"clients"`
	Foreign []FileForeign `json:"foreign,omitempty"`

	ExtraLoss    []FileLoss `json:"extra_loss_db,omitempty"`
	MeasuredLoss []FileLoss `json:"loss_db,omitempty"`
}

// FileNode is what all nodes of a file have.
type FileNode struct {
	Name string  `json:"name"`
	X    *Metres `json:"x,omitempty"`
	Y    *Metres `json:"y,omitempty"`
}

// FileTuning is what all radios of a file have.
type FileTuning struct {
	TxPower *wlan.DBm `json:"tx_dbm,omitempty"`
	Channel int       `json:"channel"`
	Band    float64   `json:"band,omitempty"`
	Width   wlan.MHz  `json:"width_mhz,omitempty"`
}

// FileStay is when a client or a foreign network is there, in seconds.
type FileStay struct {
	Arrive float64  `json:"arrive_s,omitempty"`
	Leave  *float64 `json:"leave_s,omitempty"`
}

// FileAP is an AP, with its first radio and any further ones.
type FileAP struct {
	FileNode
	FileTuning
	Agent  *bool       `json:"agent,omitempty"`
	Radios []FileRadio `json:"radios,omitempty"`
}

// FileRadio is a further radio of an AP.
type FileRadio struct {
	Name string `json:"name,omitempty"`
	FileTuning
}

// FileForeign is a network of somebody else's.
type FileForeign struct {
	FileNode
	FileTuning
	Load *wlan.Share `json:"load"`
	FileStay
}

// FileClient is a client.
type FileClient struct {
	FileNode
	Weight  *wlan.Weight `json:"weight,omitempty"`
	Kind    Kind         `json:"kind,omitempty"`
	TxPower *wlan.DBm    `json:"tx_dbm,omitempty"`
	Bands   []float64    `json:"bands,omitempty"`
	FileStay
	// Idle holds [from, to] in seconds, and Walk holds [seconds, x, y].
	Idle [][]float64 `json:"idle_s,omitempty"`
	Walk [][]float64 `json:"walk,omitempty"`
}

// A FileLoss is written ["name", "name", dB].
type FileLoss struct {
	A, B string
	Loss wlan.DB
	// malformed is reported by the check, which knows the entry's place.
	malformed bool
}

// MarshalJSON implements [json.Marshaler].
func (l FileLoss) MarshalJSON() ([]byte, error) { return json.Marshal([]any{l.A, l.B, l.Loss}) }

// UnmarshalJSON implements [json.Unmarshaler].
func (l *FileLoss) UnmarshalJSON(data []byte) error {
	var loss *wlan.DB
	parts := []any{&l.A, &l.B, &loss}
	if l.malformed = json.Unmarshal(data, &parts) != nil || len(parts) != 3 || loss == nil; !l.malformed {
		l.Loss = *loss
	}
	return nil
}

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
	if json.Unmarshal([]byte(text), &head) == nil && head.Version > Version {
		return nil, fmt.Errorf("%s: the file has version %d, and this airfair reads version %d: upgrade it", path, head.Version, Version)
	}
	var f File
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
	s, err := f.Site()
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
