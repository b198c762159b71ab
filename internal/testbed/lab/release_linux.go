package lab

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"airfair/internal/testbed/lab/vm"
)

// DebDir holds what [Debs] built, as NAME_VERSION_amd64.deb.
const DebDir = "/debs"

// Debs builds the two agents' debs as `make dist` does, once for each version.
func Debs(versions ...string) Option {
	return released("apagent staagent", versions, func(spec *vm.Spec, dir string) error {
		files, err := os.ReadDir(dir)
		if err != nil {
			return err
		}
		for _, file := range files {
			if err := File(filepath.Join(DebDir, file.Name()), filepath.Join(dir, file.Name()))(spec); err != nil {
				return err
			}
		}
		return nil
	})
}

// ReleasedAgent replaces the guest's apagent with the one that `make dist` packs.
func ReleasedAgent() Option {
	return released("apagent", []string{"0.0.1"}, func(spec *vm.Spec, dir string) error {
		if out, err := exec.Command("dpkg-deb", "-x", filepath.Join(dir, "airfair-apagent_0.0.1_amd64.deb"), dir).CombinedOutput(); err != nil {
			return fmt.Errorf("dpkg-deb: %w\n%s", err, out)
		}
		return File(binDir+"apagent", filepath.Join(dir, "usr/bin/apagent"))(spec)
	})
}

// released builds debs in a directory that lasts until use returns.
func released(programs string, versions []string, use func(spec *vm.Spec, dir string) error) Option {
	return func(spec *vm.Spec) error {
		module, err := exec.Command("go", "env", "GOMOD").Output()
		if err != nil {
			return fmt.Errorf("find the checkout: %w", err)
		}
		dir, err := os.MkdirTemp("", "airfair-lab-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(dir)
		for _, version := range versions {
			cmd := exec.Command("make", "-C", filepath.Dir(string(module)), "dist",
				"ARCHES=amd64", "PROGRAMS="+programs, "FORMATS=deb", "VERSION="+version, "DIST="+dir)
			if out, err := cmd.CombinedOutput(); err != nil {
				return fmt.Errorf("make dist: %w\n%s", err, out)
			}
		}
		return use(spec, dir)
	}
}
