package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"airfair/internal/mesh"
	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/config"
	"airfair/internal/operate/health"
)

// Check examines all that the daemon needs besides the radios. It leaves the box
// as it was, and is safe beside a running agent.
func Check(cfg *config.Config) []health.Finding {
	found := []health.Finding{cfg.Finding()}
	if keys, err := sitekey.Load(cfg.KeyFile); err != nil {
		found = append(found, health.Finding{Level: health.Failure, Subject: "site key", Text: err.Error()})
	} else {
		found = append(found, checkKeyFile(Settings{cfg, keys}))
	}
	return append(found, checkNetwork(cfg), checkStateDir(cfg.StateDir))
}

func checkKeyFile(s Settings) health.Finding {
	f := health.Finding{Level: health.OK, Subject: "site key"}
	f.Text = fmt.Sprintf("%s, fingerprint %s", s.KeyFile, s.Keys[0].Fingerprint())
	if sitekey.Exposed(s.KeyFile) {
		f.Level, f.Text, f.Fix = health.Warning, "other users can read or write "+f.Text, "chmod 600 "+s.KeyFile
	}
	return f
}

func checkNetwork(cfg *config.Config) health.Finding {
	f := health.Finding{Level: health.OK, Subject: "mesh"}
	reach, err := mesh.Check(mesh.OptionsOf(cfg, nil))
	switch {
	case err != nil:
		f.Level, f.Text, f.Fix = health.Failure, err.Error(), "bring the LAN up, or name it with --lan or --bind"
	case len(cfg.Join) == 0 && (!cfg.Discovery || reach.Address.Addr().IsLoopback()):
		f.Level, f.Text, f.Fix = health.Warning, fmt.Sprintf("on %v, and looks for no other AP", reach.Address), "name one with --join"
	default:
		f.Text = fmt.Sprintf("on %v, UDP and TCP; %s", reach.Address, reach.Search)
	}
	return f
}

// checkStateDir tries the directory, or the nearest one above it that exists.
func checkStateDir(dir string) health.Finding {
	at := dir
	for at != filepath.Dir(at) {
		if _, err := os.Stat(at); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		at = filepath.Dir(at)
	}
	if err := tryWriting(at); err != nil {
		return health.Finding{
			Level: health.Warning, Subject: "state", Text: fmt.Sprintf("cannot write in %s: %v; the agent runs without", dir, errors.Unwrap(err)),
			Fix: "make it writable, or name another with --state-dir",
		}
	}
	return health.Finding{Level: health.OK, Subject: "state", Text: dir}
}

// tryWriting writes a byte in a directory, since only that shows that a file system is full.
func tryWriting(dir string) error {
	f, err := os.CreateTemp(dir, ".airfair-check-")
	if err == nil {
		_, err = f.WriteString("\n")
		err = cmp.Or(err, f.Close(), os.Remove(f.Name()))
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write in %s: %w", dir, pathErr.Err)
	}
	return err
}
