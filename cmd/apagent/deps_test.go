package main

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// TestNothingNeedlessIsLinked guards an AP's flash. `make size` weighs the result.
func TestNothingNeedlessIsLinked(t *testing.T) {
	cmd := exec.Command("go", "list", "-deps", ".")
	cmd.Env = append(os.Environ(), "GOOS=linux", "GOARCH=mipsle", "CGO_ENABLED=0")
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil || !strings.Contains(string(out), "\nairfair/agent\n") {
		t.Fatalf("go list: %v\n%s", err, out)
	}
	for what, roots := range map[string][]string{
		"research":           {"airfair/internal/research"},
		"plotting":           {"gonum.org", "codeberg.org", "golang.org/x/image", "image"},
		"D-Bus":              {"github.com/godbus", "github.com/coreos/go-systemd"},
		"the station daemon": {"airfair/internal/sta", "airfair/internal/wpa/supplicant"},
		"the operator's CLI": {"github.com/spf13/cobra", "github.com/vbauerster"},
		"testing":            {"airfair/internal/testbed", "testing"},
	} {
		for _, root := range roots {
			// A package that was renamed would otherwise slip through.
			if dir, ours := strings.CutPrefix(root, "airfair/"); ours {
				if _, err := os.Stat("../../" + dir); err != nil {
					t.Errorf("the list is out of date: %v", err)
				}
			}
			for _, pkg := range strings.Fields(string(out)) {
				if strings.HasPrefix(pkg+"/", root+"/") {
					t.Errorf("apagent imports %s, which belongs to %s", pkg, what)
				}
			}
		}
	}
}
