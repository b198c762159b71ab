package packaging

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"airfair/agent"
	"airfair/internal/operate/config"
	"airfair/wlan"
)

func read(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestUnitsAreValidAndSandboxed(t *testing.T) {
	const analyse = "systemd-analyze" //nolint:misspell // its name
	if _, err := exec.LookPath(analyse); err != nil {
		t.Skip(err)
	}
	for _, program := range []string{"apagent", "staagent"} {
		// verify wants the program to exist.
		unit := write(t, program+".service", strings.Replace(read(t, "systemd/"+program+".service"), "/usr/bin/"+program, "/bin/true", 1))
		if out, err := exec.Command(analyse, "verify", "--man=no", unit).CombinedOutput(); err != nil || strings.Contains(string(out), program) {
			t.Errorf("verify %s: %v\n%s", program, err, out)
		}
		// The threshold is in tenths.
		if out, err := exec.Command(analyse, "security", "--offline=true", "--threshold=29", unit).CombinedOutput(); err != nil {
			t.Errorf("security %s: %v\n%s", program, err, out)
		}
	}
}

// withExamples returns a copy of a file in which the settings that are off are on.
func withExamples(t *testing.T, path string) string {
	t.Helper()
	return write(t, "config", regexp.MustCompile(`(?m)^(\t?)#([a-z\t])`).ReplaceAllString(read(t, path), "$1$2"))
}

func TestShippedUCI(t *testing.T) {
	cfg, err := config.Load("openwrt/airfair.config", nil)
	if err != nil || cfg.Radio("phy0-ap0", wlan.MAC{}).Mode != agent.Observe {
		t.Fatalf("as shipped: %+v, %v", cfg, err)
	}
	if cfg, err = config.Load(withExamples(t, "openwrt/airfair.config"), nil); err != nil {
		t.Fatal(err)
	}
	r := cfg.Radio("phy1-ap0", wlan.MAC{})
	if !r.Pinned || cfg.Radio("phy0-ap0", wlan.MAC{}).Pinned || r.SSIDWeights["Guest"] != 0.5 || !slices.Equal(r.Channels, []int{1, 6, 11, 36, 44}) {
		t.Errorf("with its examples: %+v", r)
	}
}

func TestShippedStationConfig(t *testing.T) {
	cfg, err := config.LoadStation("staagent.toml", nil)
	if err != nil || cfg.Agent(wlan.MAC{}).Mode != agent.Observe || cfg.KeyFile != "" {
		t.Fatalf("as shipped: %+v, %v", cfg, err)
	}
	if cfg, err = config.LoadStation(withExamples(t, "staagent.toml"), nil); err != nil || cfg.Weight != 2 {
		t.Errorf("with its examples: %+v, %v", cfg, err)
	}
}

// The init script runs against stand-ins for procd's shell functions and for keygen.
func TestInitScript(t *testing.T) {
	key := filepath.Join(t.TempDir(), "airfair", "key")
	settings := filepath.Join(t.TempDir(), "airfair")
	start := func(keygen string) string {
		out, err := exec.Command("sh", "-c", `
			procd_open_instance() { echo "instance $1"; }; procd_close_instance() { :; }; procd_set_param() { echo "$@"; }
			apagent() { `+keygen+`; }
			. ./openwrt/apagent.init; AIRFAIR_KEY=$0 AIRFAIR_CONFIG=$1 AIRFAIR_DEFAULTS=openwrt/airfair.config; start_service`, key, settings).CombinedOutput()
		if err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return string(out)
	}
	start("false")
	if _, err := os.Stat(key); err == nil {
		t.Error("a keygen that failed left a key")
	}
	start("echo first")
	params := start("echo second")
	if info, err := os.Stat(key); err != nil || info.Mode().Perm() != 0o600 || read(t, key) != "first\n" {
		t.Errorf("want the first key, for root alone; got %v, %v", info, err)
	}
	for _, want := range []string{`respawn \d+ \d+ 0`, `instance main`, `watchdog 1 60`, `env AIRFAIR_PROCD=apagent/main WATCHDOG_USEC=60000000 AIRFAIR_VERSION=second`} {
		if !regexp.MustCompile(`(?m)^` + want + `$`).MatchString(params) {
			t.Errorf("procd does not get %s:\n%s", want, params)
		}
	}

	if read(t, settings) != read(t, "openwrt/airfair.config") {
		t.Error("a first start did not copy the defaults")
	}
	if err := errors.Join(os.Remove(settings), os.WriteFile(settings+"-opkg.backup", []byte("mine"), 0o600)); err != nil {
		t.Fatal(err)
	}
	for range 2 {
		if start("false"); read(t, settings) != "mine" {
			t.Error("the settings that opkg set aside are lost")
		}
	}
}
