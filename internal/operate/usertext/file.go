// Package usertext handles text that the program did not write. It reads people's
// files however their editor saved them, so that every parser sees only UTF-8 with line
// feeds. It makes what a stranger chose, such as an SSID, safe to show.
package usertext

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// Read returns the text of a file of at most limit bytes. See [Decode]. Its
// errors name the file, unless a key was given for its name.
func Read(path string, limit int64) (string, error) {
	text, _, err := ReadAndWarn(path, limit)
	return text, err
}

// ReadAndWarn is [Read] for a file with names in it. Nothing tells one code page
// from another, so a file that is read as Windows-1252 gets a warning for the user,
// which shows the first word that rests on that guess.
func ReadAndWarn(path string, limit int64) (text, warning string, err error) {
	data, err := readBytes(path, limit)
	if err != nil {
		return "", "", err
	}
	if text, err = Decode(path, data); err != nil || utf8.Valid(data) || utf16Order(data) != nil {
		return text, "", err
	}
	foreign := func(r rune) bool { return r >= utf8.RuneSelf }
	between := func(r rune) bool { return !foreign(r) && !unicode.IsLetter(r) }
	at := max(0, strings.IndexFunc(text, foreign))
	word := text[strings.LastIndexFunc(text[:at], between)+1:]
	if end := strings.IndexFunc(word, between); end >= 0 {
		word = word[:end]
	}
	line, col := Position(text, at)
	return text, fmt.Sprintf("%s:%d:%d: not UTF-8, so it is read as Windows-1252, which gives %.30q", path, line, col, word), nil
}

// Remedy goes with the warning of [ReadAndWarn].
const Remedy = "save the file as UTF-8"

func readBytes(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil && holdsKey(path) {
		return nil, errors.New("got a secret key in place of a file's name; put the key in a file that only root can read")
	} else if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	data, err := io.ReadAll(io.LimitReader(f, limit+1))
	if err != nil {
		return nil, err
	}
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("%s: larger than the limit of %d bytes", path, limit)
	}
	return data, nil
}

// holdsKey reports whether a path has the start of a site key or a station key.
func holdsKey(path string) bool {
	path = strings.ToLower(path)
	return strings.Contains(path, "airfair-site-1-") || strings.Contains(path, "airfair-station-1-")
}

// Decode turns UTF-8, UTF-16 or Windows-1252, with or without a byte-order
// mark, into UTF-8 in which every line ends in a line feed alone. It refuses
// binary data and a mixture of encodings. The name is for errors.
func Decode(name string, data []byte) (string, error) {
	var text string
	switch order := utf16Order(data); {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return "", fmt.Errorf("%s: saved as UTF-32; save it as UTF-8", name)
	case order != nil:
		if len(data)%2 != 0 {
			return "", fmt.Errorf("%s: UTF-16 text that is cut off within a character", name)
		}
		units := make([]uint16, len(data)/2)
		for i := range units {
			units[i] = order.Uint16(data[2*i:])
		}
		text = string(utf16.Decode(units))
	case utf8.Valid(data):
		text = string(data)
	default:
		if offset, mixed := strayByte(data); mixed {
			line, col := Position(string(data), offset)
			return "", fmt.Errorf("%s:%d:%d: the byte %#02x is not UTF-8, as other text in the file is; type that character again",
				name, line, col, data[offset])
		}
		text = fromWindows1252(data)
	}
	text = strings.TrimLeft(text, mark)
	text = strings.TrimSuffix(text, "\x1a") // the end-of-file mark of DOS
	text = strings.ReplaceAll(text, "\r\n", "\n")
	text = strings.ReplaceAll(text, "\r", "\n")
	if i := strings.IndexFunc(text, isBinary); i >= 0 {
		line, col := Position(text, i)
		return "", fmt.Errorf("%s:%d:%d: not a text file: it holds the byte %#02x", name, line, col, text[i])
	}
	return text, nil
}

// Position returns the line and the column, both from 1, of a byte offset in
// text. Columns count characters.
func Position(text string, offset int) (line, col int) {
	before := text[:max(0, min(offset, len(text)))]
	start := strings.LastIndexByte(before, '\n') + 1
	return strings.Count(before, "\n") + 1, utf8.RuneCountInString(before[start:]) + 1
}

const mark = "\ufeff"

func isBinary(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\f' }

// utf16Order returns the byte order of UTF-16 data, or nil for anything else.
// With no mark it goes by ASCII characters, which leave every other byte zero.
func utf16Order(data []byte) binary.ByteOrder {
	switch {
	case bytes.HasPrefix(data, []byte{0xff, 0xfe}):
		return binary.LittleEndian
	case bytes.HasPrefix(data, []byte{0xfe, 0xff}):
		return binary.BigEndian
	}
	head := data[:min(len(data), 1024)]
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case zeros[1] > len(head)/4 && zeros[1] > 4*zeros[0]:
		return binary.LittleEndian
	case zeros[0] > len(head)/4 && zeros[0] > 4*zeros[1]:
		return binary.BigEndian
	}
	return nil
}

// strayByte returns the offset of the first byte that is not UTF-8, and whether
// the data also holds UTF-8 beyond ASCII, which a code page would garble.
func strayByte(data []byte) (offset int, mixed bool) {
	offset = len(data)
	for i := 0; i < len(data); {
		r, size := utf8.DecodeRune(data[i:])
		if size > 1 {
			mixed = true
		} else if r == utf8.RuneError {
			offset = min(offset, i)
		}
		i += size
	}
	return offset, mixed
}

func fromWindows1252(data []byte) string {
	// The code page differs from Latin-1 only from 0x80 to 0x9f.
	high := []rune("€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ")
	var b strings.Builder
	for _, c := range data {
		if c >= 0x80 && c < 0xa0 {
			b.WriteRune(high[c-0x80])
		} else {
			b.WriteRune(rune(c))
		}
	}
	return b.String()
}
