package radio

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"airfair/wlan"
)

// changes names the settings of a radio that may differ from the configured
// ones. Neighbour entries and qdiscs need no place here: they carry our mark.
type changes struct {
	Element bool `json:"beacon_element"`
	Weights bool `json:"airtime_weights"`
	CWMin   bool `json:"cw_min"`
	Power   hold `json:"power,omitzero"`
}

const (
	recordVersion = 1
	maxRecordSize = 4096
)

type recordFile struct {
	Version int `json:"version"`
	changes
}

// A record tells the next start what a crash has left on a radio. hostapd's
// configuration has the values, so it is written once for each kind of change, and
// for each change of power. One that outlives a reboot does no harm.
type record struct {
	path string // empty without a state directory
	// wanted is what the file should say. It is ahead of written after a failure.
	wanted, written changes
}

func newRecord(dir string, radio wlan.MAC) record {
	if dir == "" {
		return record{}
	}
	return record{path: filepath.Join(dir, fmt.Sprintf("undo-%x.json", radio[:]))}
}

// load returns what an earlier run left. A damaged record is set aside, and
// stands for every change but the power, whose value is lost with it.
func (r *record) load() (changes, error) {
	f, err := os.Open(r.path)
	if err != nil {
		if errors.Is(err, fs.ErrPermission) {
			return changes{}, err
		}
		return changes{}, nil // there is no such file, or no such directory
	}
	defer f.Close()
	var file recordFile
	err = json.NewDecoder(io.LimitReader(f, maxRecordSize)).Decode(&file)
	if err == nil && file.Version != recordVersion {
		err = fmt.Errorf("its version is %d, not %d", file.Version, recordVersion)
	}
	if err != nil {
		err = fmt.Errorf("%s is damaged, and is set aside as %s.damaged: %w", r.path, filepath.Base(r.path), err)
		return changes{Element: true, Weights: true, CWMin: true}, errors.Join(err, os.Rename(r.path, r.path+".damaged"))
	}
	r.wanted, r.written = file.changes, file.changes
	return file.changes, nil
}

// add widens what the record should cover, and reports whether that has changed it.
func (r *record) add(c changes) bool {
	was := r.wanted
	r.wanted = changes{Element: c.Element || was.Element, Weights: c.Weights || was.Weights, CWMin: c.CWMin || was.CWMin, Power: c.Power}
	return r.wanted != was
}

// behind reports whether the file lacks something.
func (r *record) behind() bool { return r.path != "" && r.wanted != r.written }

// save brings the file up to date.
func (r *record) save() error {
	if !r.behind() {
		return nil
	}
	if err := replaceFile(r.path, recordFile{Version: recordVersion, changes: r.wanted}); err != nil {
		return err
	}
	r.written = r.wanted
	return nil
}

// replaceFile writes JSON so that a crash leaves the old file or the new one.
func replaceFile(path string, content any) error {
	data, err := json.Marshal(content)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	f, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = f.Write(append(data, '\n'))
	if err = errors.Join(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		_ = os.Remove(f.Name())
	}
	return err
}

// clear removes the record. One that stays costs only a needless undoing.
func (r *record) clear() {
	if r.path != "" {
		_ = os.Remove(r.path)
	}
	r.wanted, r.written = changes{}, changes{}
}
