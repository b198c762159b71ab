package radio

import (
	"os"
	"testing"

	"airfair/wlan"
)

// A record is read as it stands, or else set aside whole and taken for every change.
func FuzzRecord(f *testing.F) {
	sample, err := os.ReadFile("testdata/undo-v1.json")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(sample)
	f.Add(sample[:len(sample)/2])
	f.Add([]byte(`{"version":2}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		r := newRecord(t.TempDir(), wlan.MAC{2})
		if err := os.WriteFile(r.path, data, 0o600); err != nil {
			t.Fatal(err)
		}
		left, err := r.load()
		aside, _ := os.ReadFile(r.path + ".damaged")
		if err != nil && (left != changes{Element: true, Weights: true, CWMin: true} || string(aside) != string(data)) || err == nil && (aside != nil || r.behind()) {
			t.Errorf("got %+v and %v, with %q set aside", left, err, aside)
		}
	})
}

func TestTheFirstReleasesRecordOpens(t *testing.T) {
	left, err := os.ReadFile("../../testbed/compat/testdata/06078f7/state.json")
	dir := t.TempDir()
	if err == nil {
		err = os.WriteFile(dir+"/undo-020000000300.json", left, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	r := newRecord(dir, wlan.MAC{2, 0, 0, 0, 3, 0})
	if got, err := r.load(); err != nil || got != (changes{Element: true}) {
		t.Errorf("got %+v, %v", got, err)
	}
}
