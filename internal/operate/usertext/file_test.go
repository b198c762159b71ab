package usertext

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

func utf16Bytes(order binary.AppendByteOrder, s string) string {
	var b []byte
	for _, u := range utf16.Encode([]rune(s)) {
		b = order.AppendUint16(b, u)
	}
	return string(b)
}

func TestEveryEncodingReadsTheSame(t *testing.T) {
	const want = "name = café €\nb\n"
	for name, data := range map[string]string{
		"plain":            want,
		"mark":             mark + want,
		"CRLF":             "name = café €\r\nb\r\n",
		"CR":               "name = café €\rb\r",
		"Windows-1252":     "name = caf\xe9 \x80\r\nb\r\n",
		"UTF-16LE":         utf16Bytes(binary.LittleEndian, mark+want),
		"UTF-16BE":         utf16Bytes(binary.BigEndian, mark+want),
		"UTF-16LE no mark": utf16Bytes(binary.LittleEndian, want),
		"UTF-16BE no mark": utf16Bytes(binary.BigEndian, want),
	} {
		if got, err := Decode("f", []byte(data)); got != want || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	for data, want := range map[string]string{
		"ab\né\x00cdefgh":       "f:2:2: not a text file",
		"é\na\xe9":              "f:2:2: the byte 0xe9 is not UTF-8",
		"\xff\xfea\x00b":        "cut off",
		"\xff\xfe\x00\x00":      "UTF-32",
		strings.Repeat("a", 17): "larger than the limit of 16",
	} {
		if err := os.WriteFile(path, []byte(data), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Read(path, 16); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func TestOnlyAGuessedEncodingIsWarnedOf(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	const guess = ": not UTF-8, so it is read as Windows-1252, which gives "
	for data, want := range map[string]string{
		"a\r\nname = '\xc7\xe0\xeb 2'": ":2:9" + guess + `"Çàë"`, // Зал in Windows-1251
		"caf\xe9":                      ":1:4" + guess + `"café"`,
		"plain":                        "",
		"Зал":                          "",
		utf16Bytes(binary.LittleEndian, mark+"Зал"): "",
	} {
		if err := os.WriteFile(path, []byte(data), 0o600); err != nil {
			t.Fatal(err)
		}
		if text, warning, err := ReadAndWarn(path, 99); text == "" || err != nil || strings.TrimPrefix(warning, path) != want {
			t.Errorf("%q: got %q, %q, %v; want the warning %q", data, text, warning, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("a\r\n\xe9"))
	f.Add([]byte("\xff\xfe\x00\xd8a\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, _ := Decode("f", data); !utf8.ValidString(text) || strings.ContainsAny(text, "\r\x00") {
			t.Errorf("got %q", text)
		}
	})
}
