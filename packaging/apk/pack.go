package main

import (
	"compress/flate"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
	"regexp"
	"slices"
)

// The fields of the package schema's objects.
const (
	packageInfo, packagePaths, packageScripts = 1, 2, 3

	infoName, infoVersion, infoID, infoDescription, infoArch = 1, 2, 3, 4, 5
	infoMaintainer, infoBuildTime, infoSize, infoDepends     = 8, 11, 12, 15

	dependencyName = 1

	scriptPostInstall, scriptPreRemove, scriptPostUpgrade = 3, 4, 7

	dirName, dirOwner, dirFiles                       = 1, 2, 3
	fileName, fileOwner, fileSize, fileTime, fileHash = 1, 2, 3, 4, 5
	ownerMode, ownerUser, ownerGroup                  = 1, 2, 3
)

// idSize is the length of the hash by which apk tells two builds of a version apart.
const idSize = 20

// A recipe is all of a package but its files.
type recipe struct {
	name, version, arch, description, maintainer string
	depends                                      []string
	// time is that of the build and of every file, in Unix seconds.
	time                                uint64
	postInstall, postUpgrade, preRemove string
}

// ourVersion is what scripts/version prints.
var ourVersion = regexp.MustCompile(`^(\d+(?:\.\d+)*)(?:-(alpha|beta|pre|rc)\.?(\d*))?(?:\+git(\d+)\.([0-9a-f]+))?$`)

// apkVersion spells a version so that apk takes it, and sorts it by age.
func apkVersion(ours string) (string, error) {
	m := ourVersion.FindStringSubmatch(ours)
	if m == nil {
		return "", fmt.Errorf("got the version %q, want one such as 1.2.3, 1.2.3-rc1 or 1.2.3+git20260101120000.06078f7", ours)
	}
	version := m[1]
	if m[2] != "" {
		version += "_" + m[2] + m[3]
	}
	if m[4] != "" {
		version += "_git" + m[4] + "~" + m[5]
	}
	return version + "-r1", nil
}

// A packer gathers the description of the files, and the blocks of their contents.
type packer struct {
	*database
	recipe
	root fs.FS
	data []byte
	size uint64
}

// write writes an unsigned package of the files under root, which all belong to root.
func (r recipe) write(w io.Writer, root fs.FS) error {
	version, err := apkVersion(r.version)
	if err != nil {
		return err
	}
	p := &packer{database: newDatabase(), recipe: r, root: root}
	paths, err := p.directories()
	if err != nil {
		return err
	}
	var depends []value
	for _, name := range slices.Sorted(slices.Values(r.depends)) {
		depends = append(depends, p.object([]value{dependencyName: p.blob(name)}))
	}
	id := p.blob(string(make([]byte, idSize)))
	p.setRoot(p.object([]value{
		packageInfo: p.object([]value{
			infoName: p.blob(r.name), infoVersion: p.blob(version), infoID: id, infoDescription: p.blob(r.description), infoArch: p.blob(r.arch),
			infoMaintainer: p.blob(r.maintainer), infoBuildTime: p.number(r.time), infoSize: p.number(p.size), infoDepends: p.array(depends),
		}),
		packagePaths: paths,
		packageScripts: p.object([]value{
			scriptPostInstall: p.blob(r.postInstall), scriptPreRemove: p.blob(r.preRemove), scriptPostUpgrade: p.blob(r.postUpgrade),
		}),
	}))
	sum := sha256.Sum256(p.bytes)
	copy(p.bytes[id&valueMask+1:], sum[:idSize])

	// The d is for deflate, which is all that OpenWrt's apk can undo.
	if _, err := io.WriteString(w, "ADBd"); err != nil {
		return err
	}
	z, _ := flate.NewWriter(w, flate.BestCompression) // The level is valid.
	_, err = z.Write(append(appendBlock([]byte("ADB.pckg"), blockDatabase, p.bytes), p.data...))
	return errors.Join(err, z.Close())
}

// directories describes every directory, in the order of their names, as apk wants them.
func (p *packer) directories() (value, error) {
	var names []string
	if err := fs.WalkDir(p.root, ".", func(name string, e fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
		case e.IsDir():
			names = append(names, name)
		case !e.Type().IsRegular() || path.Dir(name) == ".":
			return fmt.Errorf("%s: want only plain files, each in a directory", name)
		}
		return err
	}); err != nil {
		return 0, err
	}
	slices.Sort(names)
	var dirs []value
	for i, name := range names {
		files, err := p.files(name, i+1)
		if err != nil {
			return 0, err
		}
		dirs = append(dirs, p.object([]value{dirName: p.blob(name), dirOwner: p.owner(0o755), dirFiles: files}))
	}
	return p.array(dirs), nil
}

func (p *packer) files(dir string, dirNumber int) (value, error) {
	entries, err := fs.ReadDir(p.root, dir)
	if err != nil {
		return 0, err
	}
	var files []value
	for _, e := range slices.DeleteFunc(entries, fs.DirEntry.IsDir) {
		info, infoErr := e.Info()
		data, err := fs.ReadFile(p.root, path.Join(dir, e.Name()))
		if err := errors.Join(infoErr, err); err != nil {
			return 0, err
		}
		sum := sha256.Sum256(data)
		files = append(files, p.object([]value{
			fileName: p.blob(e.Name()), fileOwner: p.owner(info.Mode()), fileSize: p.number(uint64(len(data))),
			fileTime: p.number(p.time), fileHash: p.blob(string(sum[:])),
		}))
		if p.size += uint64(len(data)); len(data) > 0 {
			place := binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, uint32(dirNumber)), uint32(len(files)))
			p.data = appendBlock(p.data, blockData, append(place, data...))
		}
	}
	return p.array(files), nil
}

func (p *packer) owner(mode fs.FileMode) value {
	root := p.blob("root")
	return p.object([]value{ownerMode: p.number(uint64(mode.Perm())), ownerUser: root, ownerGroup: root})
}
