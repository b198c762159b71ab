package uci

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"airfair/internal/operate/setting"
)

const sample = `package airfair

# A comment's quote is no quote.
config apagent 'main'
	option mode auto# so is this
	option name "Bob's \"hall\""
	option lan ''
	list channels '1'
	option htb 1; option join 'a.lan b.lan'
	list channels '6, 11'
	list excluded_ssids 'It'\''s #1; a\b'
	list excluded_ssids \
		Caf\
é
	list ssid_weights 'a=b=0.5'

config radio 'upstairs'
	list client_weights '02:00:5e:10:00:02=4'
	option interface 'phy1-ap0'
config radio wlan0
	option pinned '1'`

const sampleTOML = `mode = "auto"
name = "Bob's \"hall\""
channels = [1, 6, 11]
htb = 1
join = ["a.lan", "b.lan"]
excluded_ssids = ["It's #1; a\\b", "Café"]
ssid_weights."a=b" = 0.5
[radio.phy1-ap0]
client_weights."02:00:5e:10:00:02" = 4
[radio.wlan0]
pinned = 1`

func read(t *testing.T, text string) (meanings, lines []string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "airfair")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	entries, _, err := ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range entries {
		meanings = append(meanings, fmt.Sprintf("%q %q %v\n", e.Path, e.Values, e.Heading))
		lines = append(lines, strings.TrimPrefix(e.Where, path+":"))
	}
	return meanings, lines
}

func TestMeansTheSameAsTOML(t *testing.T) {
	want, _ := read(t, sampleTOML)
	for name, text := range map[string]string{
		"plain":        sample,
		"from Notepad": "\ufeff" + strings.ReplaceAll(sample, "\n", "\r\n"),
		"Windows-1252": strings.ReplaceAll(sample, "é", "\xe9"),
	} {
		got, lines := read(t, text)
		if !slices.Equal(got, want) {
			t.Errorf("%s: got\n%s\nwant\n%s", name, got, want)
		}
		if got, want := strings.Join(lines, " "), "5 6 8 9 9 11 15 19 18 20 21"; got != want {
			t.Errorf("%s: the lines are %s, want %s", name, got, want)
		}
	}
}

var mistakes = map[string]string{
	"option mode auto":    "f:1: option before the first section",
	"config wifi-iface":   "f:1: want a section of the form",
	"config":              "f:1: want a section of the form",
	"\nconfig radio\n":    "f:2: this section names no radio",
	"config apagent\nx y": `f:2: got "x", want a line that starts with`,

	"config apagent\noption mode 'auto\noption htb '1'":     "f:2: the quote ' is not closed",
	"config apagent\noption mode = auto":                    "f:2: want option NAME 'VALUE'",
	"config apagent\nlist join":                             "f:2: want list NAME 'VALUE'",
	"config apagent\nlist ssid_weights Guest":               `f:2: ssid_weights: got "Guest", want NAME=WEIGHT`,
	"config apagent\nairfair-site-abc":                      "f:2: got a secret key,",
	"config radio\noption interface 'a b'":                  "f:2: interface: want one interface",
	"config radio\noption interface a\noption interface b ": "f:3: interface: want one interface",
}

func TestErrorsNameLineAndCause(t *testing.T) {
	for text, want := range mistakes {
		if _, err := Parse("f", text); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestARepeatedOptionIsRefused(t *testing.T) {
	entries, err := Parse("f", "config apagent\noption htb 1\noption htb 0")
	if err == nil {
		err = setting.Apply(new(bool), []setting.Setting[bool]{setting.Bool("htb", "", func(b *bool) *bool { return b })}, entries)
	}
	if want := "f:3: htb: already set at f:2"; fmt.Sprint(err) != want {
		t.Errorf("got %v, want %s", err, want)
	}
}

func TestDetect(t *testing.T) {
	for text, want := range map[string]bool{
		sample: true, "\n# x\n\tconfig 'apagent": true, "option mode auto": true, "config": true,
		sampleTOML: false, "": false, "# config apagent": false, "config = 1": false, "list .a = 1": false, "[config]": false,
	} {
		if Detect(text) != want {
			t.Errorf("%q: want %v", text, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Add(sampleTOML)
	for text := range mistakes {
		f.Add(text)
	}
	place := regexp.MustCompile(`^f:[1-9]\d*(: |$)`)
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := setting.ParseTOML("f", text); err == nil && Detect(text) {
			t.Error("good TOML is taken for UCI")
		}
		entries, err := Parse("f", text)
		if err != nil && !place.MatchString(err.Error()) {
			t.Errorf("an error with no place: %v", err)
		}
		for _, e := range entries {
			if len(e.Path) == 0 || !place.MatchString(e.Where) {
				t.Errorf("an entry with no key or place: %+v", e)
			}
		}
	})
}
