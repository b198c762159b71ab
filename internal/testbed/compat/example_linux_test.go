//go:build compat

package compat

import (
	"bytes"
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"airfair/internal/research/compare"
)

// The example is a module of its own, so it can use only what airfair exports.
func TestAnotherModuleAddsAPolicy(t *testing.T) {
	const example = "../../../examples/quietest"
	lines := 0
	must(t, filepath.WalkDir(example, func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".go" {
			lines += bytes.Count(read(t, path), []byte("\n"))
		}
		return err
	}))
	if lines == 0 || lines >= 100 {
		t.Errorf("the example has %d lines, and the guide promises under 100", lines)
	}
	bin := t.TempDir()
	if out, err := exec.Command("go", "build", "-C", example, "-o", bin+"/", "./cmd/...").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}

	cmd := exec.Command(filepath.Join(bin, "airfair"), "compare", "../../research/site/testdata/campus.json", "--policy=quietest", "--seeds=1", "--duration=30m", "--json")
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	must(t, err)
	var report struct{ Policies []compare.Row }
	must(t, json.Unmarshal(out, &report))
	if p := report.Policies; len(p) != 2 || p[1].Policy != "quietest" || p[1].Switches == 0 || p[1].Moves == 0 {
		t.Errorf("the comparison is %+v", p)
	}
	for _, daemon := range []string{"apagent", "staagent"} {
		// The error lists the policies, and comes before the daemon touches anything.
		if out, err := exec.Command(filepath.Join(bin, daemon), "run", "--policy=none").CombinedOutput(); err == nil || !strings.Contains(string(out), "quietest") {
			t.Errorf("%s says: %s", daemon, out)
		}
	}
}
