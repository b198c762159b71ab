//go:build compat

package compat

import (
	"os/exec"
	"testing"
)

func TestCodeWrittenForReleasesCompiles(t *testing.T) {
	for _, dir := range ofEachRelease(t, "api") {
		if out, err := exec.Command("go", "build", "-gcflags=-e", "./"+dir).CombinedOutput(); err != nil {
			t.Errorf("the exported API has changed (a duplicate key is a constant with another value): %v\n%s", err, out)
		}
	}
}
