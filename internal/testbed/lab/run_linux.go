package lab

import (
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"airfair/internal/testbed/lab/vm"
)

const (
	// guestMark is in the environment of the tests that run in a guest.
	guestMark = "AIRFAIR_LAB_GUEST"
	// guestLimit bounds a scenario, by the guest's clock.
	guestLimit = 20 * time.Minute
	// tailLines is how much of its journal a failed scenario prints.
	tailLines = 80
	binDir    = "/usr/local/bin/"
)

// What every guest has.
var (
	packages = []string{
		"dash", "dbus-bin", "dbus-daemon", "dbus-system-bus-common", "hostapd", "iperf3", "iproute2", "iw",
		"libgcc-s1", "wireless-regdb", "wpasupplicant",
	}
	modules = []string{
		"mac80211_hwsim", "bridge", "veth", "8021q", "ccm", "cmac", "ctr", "gcm", "ghash_generic",
		"sch_htb", "sch_fq_codel", "sch_netem", "cls_u32", "cls_flower",
	}
	// daemons matches the programs that need no [Programs].
	daemons = "airfair/cmd/...agent"
)

// An Option adds to a scenario's guest.
type Option func(*vm.Spec) error

// Packages adds Debian packages, unpacked but not configured. Of their
// dependencies only shared libraries come along: name any other.
func Packages(names ...string) Option {
	return func(spec *vm.Spec) error {
		spec.Packages = slices.Concat(spec.Packages, names)
		return nil
	}
}

// Modules loads more kernel modules.
func Modules(names ...string) Option {
	return func(spec *vm.Spec) error {
		spec.Modules = slices.Concat(spec.Modules, names)
		return nil
	}
}

// File puts the host's file at the guest's path, which should not lie in a
// directory that each [Node] has for itself.
func File(guest, host string) Option {
	return func(spec *vm.Spec) (err error) {
		spec.Files[guest], err = os.ReadFile(host)
		return err
	}
}

// Programs builds the main packages that match an import path or pattern, and
// puts them on the guest's PATH.
func Programs(pattern string) Option { return built(".", "build", pattern) }

// ProgramsOf builds those under cmd/ of another module, whose directory is given from that of
// the scenarios. They replace any of the same name, such as the daemons.
func ProgramsOf(module string) Option { return built(module, "build", "./cmd/...") }

// builds holds a func() (map[string][]byte, error) for each go command, so
// that it runs once for all scenarios.
var builds sync.Map

func built(in string, command ...string) Option {
	return func(spec *vm.Spec) error {
		once, _ := builds.LoadOrStore(in+" "+strings.Join(command, " "), sync.OnceValues(func() (map[string][]byte, error) {
			return goBuild(in, command)
		}))
		programs, err := once.(func() (map[string][]byte, error))()
		for name, data := range programs {
			spec.Files[binDir+name] = data
		}
		return err
	}
}

// goBuild runs a go command for the guest in a directory, and returns what it wrote by name.
func goBuild(in string, command []string) (map[string][]byte, error) {
	dir, err := os.MkdirTemp("", "airfair-lab-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	cmd := exec.Command("go", slices.Insert(slices.Clone(command), 1, "-tags=lab", "-ldflags=-s -w", "-o", dir+"/")...)
	cmd.Dir = in
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS=linux", "GOARCH=amd64", "GOAMD64=v1")
	if out, err := cmd.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("go %s: %w\n%s", strings.Join(command, " "), err, out)
	}
	files, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	programs := map[string][]byte{}
	for _, file := range files {
		if programs[file.Name()], err = os.ReadFile(filepath.Join(dir, file.Name())); err != nil {
			return nil, err
		}
	}
	return programs, nil
}

// Run runs scenario in a guest of its own, in parallel with other scenarios.
// Code around the call runs both on the host and in the guest.
func Run(t *testing.T, scenario func(*Site), options ...Option) {
	t.Helper()
	if os.Getenv(guestMark) != "" {
		scenario(newSite(t))
		return
	}
	if err := vm.Available(); err != nil {
		if os.Getenv("CI") != "" {
			t.Fatalf("the lab cannot run, and under CI it must: %v", err)
		}
		t.Skipf("the lab cannot run here (on Debian, `make lab` installs what it needs): %v", err)
	}
	t.Parallel()

	spec, err := newSpec(t.Name(), options)
	if err != nil {
		t.Fatal(err)
	}
	result, err := vm.Run(t.Context(), spec)
	if passed := err == nil && strings.Contains(result.Output, "--- PASS: "+t.Name()+" ("); !passed && result.Elapsed > 0 {
		journal, _ := os.ReadFile(spec.Log) // missing if QEMU did not start
		t.Errorf("the scenario did not pass\n--- kernel:\n%s\n--- end of %s:\n%s", tail(result.Console), spec.Log, tail(string(journal)))
	}
	// The reason for a failure comes last, where even a log that was cut short has it.
	t.Logf("%v in QEMU, %v of processor time\n%s", result.Elapsed.Round(time.Second), result.CPU.Round(time.Second),
		testChatter.ReplaceAllString(result.Output, ""))
	if err != nil {
		t.Error(err)
	}
}

// testChatter matches what the host's test will say again.
var testChatter = regexp.MustCompile(`(?m)^(=== .*|\s*--- (PASS|FAIL): .*|PASS|FAIL)\n`)

func newSpec(test string, options []Option) (vm.Spec, error) {
	cache, err := vm.CacheDir()
	if err != nil {
		return vm.Spec{}, err
	}
	spec := vm.Spec{
		Packages: packages, Modules: modules, Files: map[string][]byte{},
		Parameters: []string{"mac80211_hwsim.radios=0"},
		Log:        filepath.Join(cache, "logs", strings.ReplaceAll(test, "/", "-")+".log"),
	}
	for _, option := range append([]Option{built(".", "test", "-c", "-vet=off", "."), Programs(daemons)}, options...) {
		if err := option(&spec); err != nil {
			return spec, err
		}
	}
	only := "^" + strings.ReplaceAll(regexp.QuoteMeta(test), "/", "$/^") + "$"
	spec.Command = []string{"env", guestMark + "=1", path.Base(os.Args[0]), "-test.v", "-test.run", only, "-test.timeout", guestLimit.String()}
	return spec, os.MkdirAll(filepath.Dir(spec.Log), 0o755)
}

func tail(text string) string {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	return strings.Join(lines[max(0, len(lines)-tailLines):], "\n")
}
