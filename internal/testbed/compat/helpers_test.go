//go:build compat

package compat

import (
	"os"
	"path/filepath"
	"testing"
)

// first is the first release's directory. It also has the inputs for the programs, so that
// those are the same in every release.
const first = "testdata/06078f7/"

func ofEachRelease(t *testing.T, name string) []string {
	t.Helper()
	paths, err := filepath.Glob("testdata/*/" + name)
	if err != nil || len(paths) == 0 {
		t.Fatalf("no release has a %s: %v", name, err)
	}
	return paths
}

func read(t *testing.T, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	must(t, err)
	return data
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
