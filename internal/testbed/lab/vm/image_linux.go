package vm

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// layout is part of every cache key. Raise it when the same packages and
// modules would give a different image.
const layout = 1

// CacheDir returns the directory that holds images and logs.
func CacheDir() (string, error) {
	if dir := os.Getenv("AIRFAIR_CACHE"); dir != "" {
		return filepath.Abs(filepath.Join(dir, "lab"))
	}
	dir, err := os.UserCacheDir()
	return filepath.Join(dir, "airfair", "lab"), err
}

// layer returns the cached directory that build fills for the given contents.
// Of several callers at once, in any process, one builds and the rest wait.
func layer(kind string, contents []string, build func(a apt, contents []string, dir string) error) (string, error) {
	cache, err := CacheDir()
	if err != nil {
		return "", err
	}
	release, err := os.ReadFile("/etc/os-release")
	if err != nil {
		return "", err
	}
	contents = slices.Compact(slices.Sorted(slices.Values(contents)))
	key := sha256.Sum256(fmt.Append(release, layout, contents))
	dir := filepath.Join(cache, fmt.Sprintf("%s-%x", kind, key[:6]))

	if err := os.MkdirAll(cache, 0o755); err != nil {
		return "", err
	}
	held, err := lock(dir+".lock", true)
	if err != nil {
		return "", err
	}
	defer held.Close()
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		return dir, err
	}

	work := dir + ".partial"
	defer os.RemoveAll(work)
	out := filepath.Join(work, "out")
	if err := errors.Join(os.RemoveAll(work), os.MkdirAll(out, 0o755)); err != nil {
		return "", err
	}
	a, err := newApt(work)
	if err == nil {
		err = build(a, contents, out)
	}
	if err != nil {
		return "", fmt.Errorf("build the guest's %s: %w", kind, err)
	}
	return dir, os.Rename(out, dir)
}

// buildUserland writes dir/cpio: the named packages, and of their dependencies
// the libraries that they load. No maintainer script runs.
func buildUserland(a apt, packages []string, dir string) error {
	if _, err := a.run("apt-get", append([]string{"install", "--download-only", "--yes"}, packages...)...); err != nil {
		return err
	}
	debs, err := a.debs()
	if err != nil {
		return err
	}
	root, pool := tree{}, tree{}
	for name, deb := range debs {
		files, err := unpack(deb, func(name string) bool { return !isDocumentation(name) })
		if err != nil {
			return err
		}
		maps.Copy(pool, files)
		if slices.Contains(packages, name) {
			maps.Copy(root, files)
		}
	}
	root.addLibraries(pool)
	for _, name := range merged {
		root["/"+name] = symlink("usr/" + name)
	}
	return os.WriteFile(filepath.Join(dir, "cpio"), root.cpio(), 0o644)
}

func isDocumentation(name string) bool {
	return slices.ContainsFunc([]string{"doc", "info", "locale", "man"}, func(dir string) bool {
		return strings.HasPrefix(name, "/usr/share/"+dir+"/")
	})
}
