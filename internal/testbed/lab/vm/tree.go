package vm

import (
	"bytes"
	"debug/elf"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
)

// File types in a mode, as stat(2) and cpio have them.
const (
	typeDir     = 0o040000
	typeRegular = 0o100000
	typeSymlink = 0o120000
)

// An entry is a file, a directory, or a symbolic link whose data is its target.
type entry struct {
	mode int64
	data []byte
}

func regular(data []byte) entry   { return entry{typeRegular | 0o755, data} }
func symlink(target string) entry { return entry{typeSymlink | 0o777, []byte(target)} }

// A tree is a file system in memory, keyed by what canonical returns.
type tree map[string]entry

// merged lists the directories of the root that are links into /usr.
var merged = []string{"bin", "sbin", "lib", "lib64"}

// canonical returns the absolute form of name that passes through no link of
// the merged /usr. Packages use both spellings.
func canonical(name string) string {
	name = path.Join("/", name)
	if top, _, _ := strings.Cut(name[1:], "/"); slices.Contains(merged, top) {
		return "/usr" + name
	}
	return name
}

// addLibraries copies from pool the shared libraries that t's programs load,
// directly or through one another. One that the pool lacks is left out:
// packages ship plug-ins whose libraries they only recommend.
func (t tree) addLibraries(pool tree) {
	byBase := map[string][]string{}
	for name := range pool {
		byBase[path.Base(name)] = append(byBase[path.Base(name)], name)
	}
	for queue := slices.Collect(maps.Keys(t)); len(queue) > 0; queue = queue[1:] {
		for _, library := range t[queue[0]].needs() {
			for _, name := range byBase[library] {
				if _, ok := t[name]; !ok {
					t[name] = pool[name]
					queue = append(queue, name)
				}
			}
		}
	}
}

// needs returns the base names of the libraries that e links to or against.
func (e entry) needs() []string {
	if e.mode&typeSymlink == typeSymlink {
		if target := path.Base(string(e.data)); strings.Contains(target, ".so") {
			return []string{target}
		}
		return nil
	}
	f, err := elf.NewFile(bytes.NewReader(e.data))
	if err != nil {
		return nil // not a program
	}
	libraries, _ := f.ImportedLibraries() // a static one has none
	return libraries
}

// cpio returns t in the kernel's initramfs format ("newc"), with any missing
// parent directories. The kernel unpacks concatenated archives in order.
func (t tree) cpio() []byte {
	all := maps.Clone(t)
	for name := range t {
		for dir := path.Dir(name); dir != "/"; dir = path.Dir(dir) {
			if _, ok := all[dir]; !ok {
				all[dir] = entry{mode: typeDir | 0o755}
			}
		}
	}
	var b bytes.Buffer
	pad := func() { b.Write(make([]byte, -b.Len()&3)) }
	write := func(name string, e entry) {
		b.WriteString("070701")
		// Inode, mode, owner, group, links, time, size, four device numbers, name size, checksum.
		for _, field := range []int{0, int(e.mode), 0, 0, 1, 0, len(e.data), 0, 0, 0, 0, len(name) + 1, 0} {
			fmt.Fprintf(&b, "%08x", field)
		}
		b.WriteString(name + "\x00")
		pad()
		b.Write(e.data)
		pad()
	}
	for _, name := range slices.Sorted(maps.Keys(all)) {
		write(name[1:], all[name])
	}
	write("TRAILER!!!", entry{})
	return b.Bytes()
}
