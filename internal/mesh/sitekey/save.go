package sitekey

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// Lines reveals keys, one a line, as [Parse] reads them.
func Lines(keys []Key) string {
	lines := make([]string, len(keys))
	for i, k := range keys {
		lines[i] = k.Reveal()
	}
	return strings.Join(lines, "\n")
}

// Save replaces a key file with one that only its owner can read. A loss of power
// leaves the old file or the new one.
func Save(path string, keys []Key) error {
	if err := replace(path, Lines(keys)+"\n"); err != nil {
		return fmt.Errorf("key file: %w", err)
	}
	return nil
}

func replace(path, text string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	f, err := os.CreateTemp(filepath.Dir(path), ".key-")
	if err != nil {
		return err
	}
	defer os.Remove(f.Name())
	_, err = f.WriteString(text)
	if err := errors.Join(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	return os.Rename(f.Name(), path)
}
