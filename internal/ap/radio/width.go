package radio

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"airfair/internal/wpa/hostapd"
	"airfair/wlan"
)

// mostWidth is the widest channel that is ever narrowed.
const mostWidth wlan.MHz = 160

// widest is the width that a radio has had since hostapd started. hostapd forgets it at a
// switch, so while the agent has narrowed the radio a file keeps it for the agent's next run.
type widest struct {
	// Started is when hostapd made its socket, in nanoseconds since 1970.
	Started int64    `json:"hostapd_started_ns"`
	Width   wlan.MHz `json:"width_mhz"`

	path   string // empty without a state directory
	stored bool
}

// loadWidest returns what an earlier run left. Without it, the radio is only not widened.
func loadWidest(dir string, radio wlan.MAC) (w widest) {
	if dir == "" {
		return w
	}
	w.path = filepath.Join(dir, fmt.Sprintf("width-%x.json", radio[:]))
	f, err := os.Open(w.path)
	if err != nil {
		return w
	}
	defer f.Close()
	if w.stored = true; json.NewDecoder(io.LimitReader(f, maxRecordSize)).Decode(&w) != nil {
		w.Width = 0
	}
	return w
}

// see takes in a radio that is up.
func (w *widest) see(v *view) {
	if started := v.file.ModTime().UnixNano(); started != w.Started || v.channel.Width >= w.Width {
		if w.stored {
			_ = os.Remove(w.path) // one that stays says nothing false
		}
		w.Started, w.Width, w.stored = started, v.channel.Width, false
		if v.channel.Band == wlan.Band2GHz {
			w.Width = 0 // it counts only once the agent narrows it
		}
	}
}

// narrowing comes before a switch to a narrower channel.
func (w *widest) narrowing(v *view, config *hostapd.Config) error {
	w.Width = max(w.Width, v.channel.Width)
	if w.stored || w.path == "" || config != nil && v.channel.Band != wlan.Band2GHz {
		return nil
	}
	err := replaceFile(w.path, w)
	w.stored = err == nil
	return err
}

// ceiling returns the configured width, or 0 if the width must stay. On 2.4 GHz hostapd keeps
// to 20 MHz for its neighbours' sake, whatever its file says, so only our own narrowing is undone there.
func (w *widest) ceiling(v *view, config *hostapd.Config) wlan.MHz {
	most := w.Width
	switch {
	case config != nil && v.channel.Band == wlan.Band2GHz:
		most = min(most, config.Width)
	case config != nil:
		most = config.Width
	}
	if most = max(most, v.channel.Width); most > mostWidth || v.serving.Irregular {
		return 0
	}
	return most
}
