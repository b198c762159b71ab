// Package sitekey makes and reads the secret that a site's access points share,
// and the lesser ones that its stations may have.
//
// As text a key is "airfair-site-1-" and 56 characters of base 32: 32 secret
// bytes and 3 of checksum. The word is the key's role and the number is the
// version of the format. No error or log line ever quotes a key.
package sitekey

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base32"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"airfair/internal/operate/usertext"
)

// MaxKeys bounds a key file: every key costs time on each stranger's packet.
const MaxKeys = 8

const (
	maxFile       = 64 << 10
	secretSize    = 32
	checksumSize  = 3
	rolePrefix    = "airfair-site-"
	prefix        = rolePrefix + "1-"
	stationRole   = "airfair-station-"
	stationPrefix = stationRole + "1-"
	// An experiment key is spelt as a kind of station key, so that all which hides those hides it.
	experimentPrefix = stationPrefix + "experiment-"
)

// A role says what a key is for.
type role int

const (
	site role = iota
	station
	experiment
)

var prefixes = [...]string{site: prefix, station: stationPrefix, experiment: experimentPrefix}

// A Key is a site key, a station key or an experiment key. However it is formatted, it shows only its fingerprint.
type Key struct {
	// secret is behind a pointer, which fmt does not follow inside a struct.
	secret *[secretSize]byte
	role   role
}

// Station returns the station key of a site key, from which the site key cannot
// be worked out. A station key is its own.
func (k Key) Station() Key {
	if k.IsStation() {
		return k
	}
	return Key{(*[secretSize]byte)(k.Derive("station key")), station}
}

// Experiment returns the key by which the holder of a site key commands the station of one
// name. No other key can be worked out from it, nor it from a station key.
func (k Key) Experiment(name string) Key {
	return Key{(*[secretSize]byte)(k.Derive("experiment key " + name)), experiment}
}

// IsStation reports whether k is only a station key.
func (k Key) IsStation() bool { return k.role == station }

// Generate returns a new key.
func Generate() Key {
	k := Key{secret: new([secretSize]byte)}
	_, _ = rand.Read(k.secret[:]) // never fails
	return k
}

// Reveal returns the key as a line for a key file.
func (k Key) Reveal() string {
	raw := slices.Concat(k.secret[:], k.Derive("checksum")[:checksumSize])
	body := strings.ToLower(base32.StdEncoding.EncodeToString(raw))
	return prefixes[k.role] + body
}

// Derive returns 32 bytes for one purpose. They tell nothing about the key or
// about the bytes for another purpose, so they can serve as a lesser key.
func (k Key) Derive(purpose string) []byte {
	mac := hmac.New(sha256.New, k.secret[:])
	mac.Write([]byte("airfair 1 " + purpose))
	return mac.Sum(nil)
}

// Fingerprint returns a short public name, to compare keys between boxes.
func (k Key) Fingerprint() string { return hex.EncodeToString(k.Derive("fingerprint")[:4]) }

// Format implements fmt.Formatter.
func (k Key) Format(f fmt.State, _ rune) { _, _ = io.WriteString(f, "key "+k.Fingerprint()) }

// Load reads a key file. See [Parse].
func Load(path string) ([]Key, error) {
	return load(path, site, "copy it from another AP, or start a new site with: (umask 077; apagent keygen > "+path+")")
}

// LoadStation is [Load] for a station, which takes keys of both roles.
func LoadStation(path string) ([]Key, error) {
	return load(path, station, "`apagent keygen --station` on an AP prints what belongs in it")
}

// LoadExperiment is [Load] for a station's experiment key. It takes no other, since all
// stations have the station key.
func LoadExperiment(path string) ([]Key, error) {
	return load(path, experiment, makeExperimentKey)
}

const makeExperimentKey = "`airfair experiment --key-for CLIENT` prints what belongs in it"

func load(path string, reader role, ifAbsent string) ([]Key, error) {
	text, err := usertext.Read(path, maxFile)
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("key file: %w; %s", err, ifAbsent)
	} else if err != nil {
		return nil, fmt.Errorf("key file: %w", err)
	}
	return parse(path, text, reader)
}

// Parse reads one key a line, and skips blank lines and comments after '#'. The
// first key is the one to send with; all are accepted. The name is for errors.
func Parse(name, text string) ([]Key, error) { return parse(name, text, site) }

func parse(name, text string, reader role) ([]Key, error) {
	var keys []Key
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		k, err := parseKey(strings.ToLower(line), reader)
		if err != nil {
			return nil, fmt.Errorf("%s:%d: %w", name, i+1, err)
		}
		if slices.ContainsFunc(keys, func(o Key) bool { return *o.secret == *k.secret }) {
			continue
		}
		if keys = append(keys, k); len(keys) > MaxKeys {
			return nil, fmt.Errorf("%s:%d: more than %d keys; remove the old ones", name, i+1, MaxKeys)
		}
	}
	if len(keys) == 0 && reader == experiment {
		return nil, fmt.Errorf("%s: holds no key; %s", name, makeExperimentKey)
	} else if len(keys) == 0 {
		return nil, fmt.Errorf("%s: holds no key; `apagent keygen` prints one", name)
	}
	return keys, nil
}

func parseKey(line string, reader role) (Key, error) {
	is := reader
	if reader == station && strings.HasPrefix(line, rolePrefix) {
		is = site
	}
	prefix := prefixes[is]
	body, ok := strings.CutPrefix(line, prefix)
	switch {
	case reader != experiment && strings.HasPrefix(line, experimentPrefix):
		return Key{}, errors.New("this is an experiment key, which belongs in a station's experiment_key_file")
	case ok:
	case reader == experiment:
		return Key{}, errors.New("not an experiment key; " + makeExperimentKey)
	case strings.HasPrefix(line, rolePrefix), reader == station && strings.HasPrefix(line, stationRole):
		return Key{}, errors.New("the key is in a format that this release does not know; upgrade airfair")
	case reader == station:
		return Key{}, fmt.Errorf("not a station key: want a line from `apagent keygen --station`, which starts with %q", prefix)
	case strings.HasPrefix(line, stationRole):
		return Key{}, errors.New("this is a station key; an access point needs the site key")
	default:
		return Key{}, fmt.Errorf("not a site key: want a line from `apagent keygen`, which starts with %q", prefix)
	}
	if want := base32.StdEncoding.EncodedLen(secretSize + checksumSize); len(body) != want {
		return Key{}, fmt.Errorf("the key has %d characters after %q, want %d; copy the whole line again", len(body), prefix, want)
	}
	raw, err := base32.StdEncoding.DecodeString(strings.ToUpper(body))
	if err == nil && len(raw) == secretSize+checksumSize {
		k := Key{(*[secretSize]byte)(raw), is}
		if bytes.HasPrefix(k.Derive("checksum"), raw[secretSize:]) {
			return k, nil
		}
	}
	return Key{}, errors.New("the key has a wrong character; copy it again")
}

// Exposed reports whether users other than its owner may read or write a file.
func Exposed(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && info.Mode().Perm()&0o066 != 0
}
