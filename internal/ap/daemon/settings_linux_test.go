package daemon

import (
	"bytes"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"airfair/internal/mesh/sitekey"
	"airfair/internal/operate/status"
)

func (r *rig) check() status.Report {
	r.t.Helper()
	settings, err := r.load()
	if err != nil {
		r.t.Fatal(err)
	}
	return status.Report{Faults: CheckSettings(r.t.Context(), settings.Config)}
}

func TestATraceThatCannotBeWrittenStopsNothing(t *testing.T) {
	t.Parallel()
	dir, zeros := t.TempDir(), make([]byte, 4096)
	if err := os.WriteFile(filepath.Join(dir, "zeros"), zeros, 0o600); err != nil {
		t.Fatal(err)
	}
	for name, cause := range map[string]string{"absent/trace": "no such file", "zeros": "holds something else", "zeros/trace": "not a directory", ".": "is a directory"} {
		r := startRig(t, 1, sitekey.Generate(), "hostapd_dir = 'none'\ntrace = '"+filepath.Join(dir, name)+"'")
		r.await(cause, fault(cause))
		if log := r.log.String(); !strings.Contains(log, cause) || !fault(cause)(r.check()) {
			t.Errorf("%s: check gives %v, and the log is:\n%s", name, r.check().Faults, log)
		}
		r.configure("hostapd_dir = 'none'\ntrace = '" + filepath.Join(dir, "good") + "'")
		if found := r.check().Faults; len(found) > 0 {
			t.Errorf("a good trace gives %v", found)
		}
	}
	files, _ := os.ReadDir(dir)
	if left, _ := os.ReadFile(filepath.Join(dir, "zeros")); !bytes.Equal(left, zeros) || len(files) != 1 {
		t.Errorf("the directory has changed: %v", files)
	}
}

func TestAnUnservedSSIDShowsInStatusAndCheck(t *testing.T) {
	t.Parallel()
	r := startRig(t, 1, sitekey.Generate(), "hostapd_dir = 'h'\nexcluded_ssids = ['test', 'Sensors']")
	right := func(s status.Report) bool { return fault(`SSID "Sensors"`)(s) && !fault(`SSID "test"`)(s) }
	r.await("a warning of one SSID", right)

	if err := os.Mkdir(filepath.Join(r.dir, "h"), 0o700); err != nil {
		t.Fatal(err)
	}
	hostapd, err := net.ListenPacket("unixgram", filepath.Join(r.dir, "h", "wlan0"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = hostapd.Close() }()
	go func() {
		if _, from, err := hostapd.ReadFrom(make([]byte, 64)); err == nil {
			_, _ = hostapd.WriteTo([]byte("state=ENABLED\nfreq=2412\nbss[0]=wlan0\nbssid[0]=02:00:00:00:00:01\nssid[0]=test\n"), from)
		}
	}()
	if s := r.check(); !right(s) {
		t.Errorf("check gives %v", s.Faults)
	}
}
