package vm

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// An apt fetches amd64 packages from the host's sources. It keeps its state in
// its own directory, so it needs no root and knows of nothing installed.
type apt struct{ dir string }

func newApt(dir string) (apt, error) {
	a := apt{dir}
	for _, sub := range []string{"lists/partial", "archives/partial"} {
		if err := os.MkdirAll(filepath.Join(dir, sub), 0o755); err != nil {
			return a, err
		}
	}
	// One unreachable source fails the update, though the rest may be enough.
	if _, err := a.run("apt-get", "update"); err != nil {
		if _, missing := a.run("apt-cache", "show", kernelPackage); missing != nil {
			return a, err
		}
	}
	return a, nil
}

func (a apt) run(tool string, args ...string) ([]byte, error) {
	cmd := exec.Command(tool, "-q")
	for _, option := range []string{
		"Dir::State::Lists=" + filepath.Join(a.dir, "lists"), "Dir::State::Status=/dev/null",
		"Dir::Cache=" + a.dir, "Dir::Cache::Archives=" + filepath.Join(a.dir, "archives"),
		"APT::Architecture=amd64", "APT::Architectures=amd64", "APT::Install-Recommends=false",
		"Acquire::Languages=none", "Acquire::Retries=3", "Debug::NoLocking=true",
	} {
		cmd.Args = append(cmd.Args, "-o", option)
	}
	cmd.Args = append(cmd.Args, args...)
	cmd.Dir = filepath.Join(a.dir, "archives")
	cmd.Env = append(os.Environ(), "LC_ALL=C")
	return output(cmd)
}

// debs returns the downloaded files by package name.
func (a apt) debs() (map[string]string, error) {
	files, err := filepath.Glob(filepath.Join(a.dir, "archives", "*.deb"))
	debs := map[string]string{}
	for _, file := range files {
		name, _, _ := strings.Cut(filepath.Base(file), "_")
		debs[name] = file
	}
	return debs, err
}

// unpack returns the wanted files of a package.
func unpack(deb string, wanted func(name string) bool) (_ tree, err error) {
	cmd := exec.Command("dpkg-deb", "--fsys-tarfile", deb)
	pipe, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	defer func() {
		_, drained := io.Copy(io.Discard, pipe)
		if err = errors.Join(err, drained, cmd.Wait()); err != nil {
			err = fmt.Errorf("unpack %s: %w", filepath.Base(deb), err)
		}
	}()

	files := tree{}
	for archive := tar.NewReader(pipe); ; {
		h, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return files, nil
		} else if err != nil {
			return nil, err
		}
		name := canonical(h.Name)
		if name == "/" || !wanted(name) {
			continue
		}
		switch h.Typeflag {
		case tar.TypeDir:
			files[name] = entry{mode: typeDir | h.Mode}
		case tar.TypeSymlink:
			// A link from /bin/x to /usr/bin/x would now point at itself.
			if canonical(h.Linkname) != name {
				files[name] = symlink(h.Linkname)
			}
		case tar.TypeLink:
			files[name] = symlink(canonical(h.Linkname))
		case tar.TypeReg:
			data := make([]byte, h.Size)
			if _, err := io.ReadFull(archive, data); err != nil {
				return nil, err
			}
			files[name] = entry{typeRegular | h.Mode, data}
		}
	}
}

// output is cmd.Output, with the command's complaint in the error.
func output(cmd *exec.Cmd) ([]byte, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w\n%s", cmd.Args[0], err, stderr.Bytes())
	}
	return out, nil
}
