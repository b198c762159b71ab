package sitekey

import (
	"bytes"
	"fmt"
	"log/slog"
	"strings"
	"testing"
)

// sample is a key in version 1 of the format, which every release must read.
const sample = "airfair-site-1-xqidrcfchlscfsbmes3qtu6aupntrpbkh4ckve6lrlbk6ixallhwdbye"

func TestParse(t *testing.T) {
	other := Generate()
	keys, err := Parse("f", "# old\n\n  "+strings.ToUpper(sample)+" # first\n"+other.Reveal()+"\n"+sample)
	if err != nil || len(keys) != 2 {
		t.Fatal(keys, err)
	}
	if keys[0].Fingerprint() != "eee08b5f" || keys[0].Reveal() != sample || keys[1].Reveal() != other.Reveal() {
		t.Errorf("got %v", keys)
	}
	if bytes.Equal(other.Derive("a"), other.Derive("b")) {
		t.Error("two purposes share their bytes")
	}
}

func TestErrorsNameTheCauseAndHideTheKey(t *testing.T) {
	body := strings.TrimPrefix(sample, prefix)
	var many string
	for range MaxKeys + 1 {
		many += Generate().Reveal() + "\n"
	}
	for text, want := range map[string]string{
		"\n":                        "f: holds no key",
		"\n" + body:                 "f:2: not a site key",
		sample[:len(sample)-2]:      "has 54 characters",
		prefix + body[1:] + "a":     "wrong character",
		"airfair-site-2-" + body:    "upgrade",
		"airfair-station-1-" + body: "station key",
		many:                        "f:9: more than 8",
	} {
		_, err := Parse("f", text)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), body[5:15]) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	for _, path := range []string{sample, "./" + sample, "/etc/" + strings.ToUpper(sample), Generate().Station().Reveal()} {
		if _, err := Load(path); err == nil || strings.Contains(strings.ToLower(err.Error()), "airfair-s") {
			t.Errorf("a key given as a file's name: %v", err)
		}
	}
}

func TestKeysDoNotPrint(t *testing.T) {
	k := Generate()
	var out strings.Builder
	hidden := struct{ k Key }{k}
	fmt.Fprintf(&out, "%v %#v %x %+v %x", k, k, k, hidden, hidden)
	slog.New(slog.NewJSONHandler(&out, nil)).Info("", "key", k)
	for _, form := range []string{k.Reveal()[len(prefix):], fmt.Sprintf("%x", k.secret[:]), fmt.Sprintf("%d", k.secret[:])} {
		if strings.Contains(out.String(), form) {
			t.Errorf("the secret is in %s", out.String())
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Fuzz(func(t *testing.T, text string) {
		keys, _ := Parse("f", text)
		for _, k := range keys {
			if !strings.Contains(strings.ToUpper(strings.ToLower(text)), strings.ToUpper(k.Reveal())) {
				t.Errorf("%q gave a key that it does not hold", text)
			}
		}
	})
}
