//go:build compat

package compat

import (
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

var apidiffPath = flag.String("apidiff", "apidiff", "the program golang.org/x/exp/cmd/apidiff")

const module, root = "airfair", "../../.."

func apidiff(t *testing.T, dir string, args ...string) string {
	t.Helper()
	var stderr strings.Builder
	cmd := exec.Command(*apidiffPath, append([]string{"-m"}, args...)...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("apidiff, which `make compat` installs: %v\n%s", err, &stderr)
	}
	return string(out)
}

// breaks returns the incompatible changes from the module in one directory to that in another.
func breaks(t *testing.T, from, to string) string {
	t.Helper()
	old := filepath.Join(t.TempDir(), "api")
	apidiff(t, from, "-w", old, module)
	return apidiff(t, to, "-incompatible", old, module)
}

func TestTheAPIOfReleasesIsKept(t *testing.T) {
	for _, dir := range ofEachRelease(t, "api") {
		if found := breaks(t, dir, root); found != "" {
			t.Errorf("incompatible with %s:\n%s", dir, found)
		}
	}
}

// apidiff ends with success whatever it finds, so its silence needs a control.
func TestABreakOfTheAPIIsFound(t *testing.T) {
	broken := t.TempDir()
	must(t, os.CopyFS(broken, os.DirFS(first+"api")))
	file := filepath.Join(broken, "agent/api.go")
	plant := strings.NewReplacer("func NewAP(", "func MakeAP(", "func (Tick) event()", "func (Tick) other()")
	must(t, os.WriteFile(file, []byte(plant.Replace(string(read(t, file)))), 0o600))
	found := breaks(t, first+"api", broken)
	for _, want := range []string{"NewAP: removed", "Tick: no longer implements"} {
		if !strings.Contains(found, want) {
			t.Errorf("no %q in:\n%s", want, found)
		}
	}
}
