package vm

import (
	"bytes"
	"debug/elf"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"regexp"
	"strings"
)

// kernelPackage depends on the release's current kernel.
const kernelPackage = "linux-image-amd64"

var (
	kernelDependency = regexp.MustCompile(`Depends: (linux-image-\S+)`)
	moduleDepends    = regexp.MustCompile(`(?:^|\x00)depends=([^\x00]+)`)
	// Drivers for hardware are most of the package, and the guest has none.
	hardwareModule = regexp.MustCompile(`/kernel/(sound|drivers/(gpu|infiniband|media|scsi|usb|net/ethernet))/`)
	xzMagic        = []byte("\xfd7zXZ\x00")
)

// buildKernel writes dir/kernel, and dir/cpio with the modules and what they
// depend on in /modules, numbered in the order of loading.
func buildKernel(a apt, modules []string, dir string) error {
	depends, err := a.run("apt-cache", "depends", kernelPackage)
	if err != nil {
		return err
	}
	match := kernelDependency.FindStringSubmatch(string(depends))
	if match == nil {
		return fmt.Errorf("%s names no kernel", kernelPackage)
	}
	if _, err := a.run("apt-get", "download", match[1]); err != nil {
		return err
	}
	debs, err := a.debs()
	if err != nil {
		return err
	}
	files, err := unpack(debs[match[1]], func(name string) bool { return !hardwareModule.MatchString(name) })
	if err != nil {
		return err
	}

	var image []byte
	set := moduleSet{available: map[string][]byte{}, settled: map[string]bool{}, chosen: tree{}}
	for name, e := range files {
		switch base := path.Base(name); {
		case strings.HasPrefix(base, "vmlinuz-"):
			image = e.data
		case base == "modules.builtin":
			for builtin := range strings.FieldsSeq(string(e.data)) {
				set.settled[moduleName(builtin)] = true
			}
		case strings.Contains(base, ".ko"):
			set.available[moduleName(base)] = e.data
		}
	}
	for _, name := range modules {
		if err := set.add(moduleName(name)); err != nil {
			return err
		}
	}
	if image, err = unwrapKernel(image); err != nil {
		return err
	}
	return errors.Join(
		os.WriteFile(filepath.Join(dir, "kernel"), image, 0o644),
		os.WriteFile(filepath.Join(dir, "cpio"), set.chosen.cpio(), 0o644))
}

// unwrapKernel returns the ELF kernel inside a bzImage, which QEMU boots
// through its PVH entry and so saves the guest seconds of decompression. It
// returns any image that is not compressed with xz as it is. The offsets are
// those of the kernel's x86 boot protocol.
func unwrapKernel(image []byte) ([]byte, error) {
	const setupSectors, payloadOffset = 0x1f1, 0x248
	if len(image) < payloadOffset+4 {
		return nil, errors.New("the kernel package holds no kernel")
	}
	start := (int(image[setupSectors])+1)*512 + int(binary.LittleEndian.Uint32(image[payloadOffset:]))
	if start < len(image) && bytes.HasPrefix(image[start:], xzMagic) {
		return unxz(image[start:])
	}
	return image, nil
}

// unxz decompresses data if it is compressed.
func unxz(data []byte) ([]byte, error) {
	if !bytes.HasPrefix(data, xzMagic) {
		return data, nil
	}
	cmd := exec.Command("xz", "--decompress", "--single-stream")
	cmd.Stdin = bytes.NewReader(data)
	return output(cmd)
}

// A moduleSet gathers kernel modules, each after those that it depends on.
type moduleSet struct {
	available map[string][]byte
	settled   map[string]bool // built in, or chosen
	chosen    tree
}

func (s moduleSet) add(name string) error {
	if s.settled[name] {
		return nil
	}
	s.settled[name] = true
	data, ok := s.available[name]
	if !ok {
		return fmt.Errorf("the kernel has no module %s", name)
	}
	data, err := unxz(data)
	if err != nil {
		return err
	}
	f, err := elf.NewFile(bytes.NewReader(data))
	if err != nil {
		return fmt.Errorf("module %s: %w", name, err)
	}
	if section := f.Section(".modinfo"); section != nil {
		info, err := section.Data()
		if err != nil {
			return fmt.Errorf("module %s: %w", name, err)
		}
		if match := moduleDepends.FindSubmatch(info); match != nil {
			for dependency := range strings.SplitSeq(string(match[1]), ",") {
				if err := s.add(moduleName(dependency)); err != nil {
					return err
				}
			}
		}
	}
	// Without this mark the kernel checks no signature, which is slow to emulate.
	data = bytes.TrimSuffix(data, []byte("~Module signature appended~\n"))
	s.chosen[fmt.Sprintf("/modules/%03d-%s.ko", len(s.chosen), name)] = regular(data)
	return nil
}

// moduleName returns the kernel's name for a module's file.
func moduleName(file string) string {
	name, _, _ := strings.Cut(path.Base(file), ".")
	return strings.ReplaceAll(name, "-", "_")
}
