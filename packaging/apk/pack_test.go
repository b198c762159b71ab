package main

import (
	"bytes"
	"compress/flate"
	"crypto/sha256"
	"encoding/binary"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func TestVersions(t *testing.T) {
	for ours, want := range map[string]string{
		"1.2.3": "1.2.3-r1", "1.2.3-rc.1": "1.2.3_rc1-r1", "0.0.0+git20260101120000.06078f7": "0.0.0_git20260101120000~06078f7-r1", "1.2-mine": "", "": "",
	} {
		if got, err := apkVersion(ours); got != want || (err != nil) != (want == "") {
			t.Errorf("%q: got %q, %v", ours, got, err)
		}
	}
}

// A reader follows apk-v3(5), with its numbers and not the writer's names for them.
type reader []byte

func (r reader) word(at uint32) uint32 { return binary.LittleEndian.Uint32(r[at:]) }

// at follows slots from the root.
func (r reader) at(slots ...uint32) uint32 {
	v := r.word(4)
	for _, slot := range slots {
		start := v & 0xfffffff
		if v>>28 != 0xe || slot >= r.word(start) {
			return 0
		}
		v = r.word(start + 4*slot)
	}
	return v
}

func (r reader) text(slots ...uint32) string {
	switch v := r.at(slots...); v >> 28 {
	case 0x8:
		return string(r[v&0xfffffff+1:][:r[v&0xfffffff]])
	case 0x9:
		return string(r[v&0xfffffff+2:][:binary.LittleEndian.Uint16(r[v&0xfffffff:])])
	}
	return ""
}

func TestAPackageReadsBack(t *testing.T) {
	script := "#!/bin/sh\n" + strings.Repeat("true\n", 99)
	root := fstest.MapFS{"usr/bin/b": {Data: []byte("program"), Mode: 0o755}, "usr/bin/a": {Mode: 0o600}, "usr-x/c": {Data: []byte("c")}}
	var out bytes.Buffer
	if err := (recipe{name: "n", version: "1.0", arch: "mips_24kc", depends: []string{"z", "y"}, time: 1 << 30, postUpgrade: script}).write(&out, root); err != nil {
		t.Fatal(err)
	}
	magic := string(out.Next(4))
	rest, err := io.ReadAll(flate.NewReader(&out))
	if magic != "ADBd" || err != nil || !bytes.HasPrefix(rest, []byte("ADB.pckg")) {
		t.Fatalf("%q, %v, %.8q", magic, err, rest)
	}
	var kinds []uint32
	var blocks []reader
	for rest = rest[8:]; len(rest) > 0; {
		head := reader(rest).word(0)
		size := head & 0x3fffffff
		kinds, blocks, rest = append(kinds, head>>30), append(blocks, rest[4:size]), rest[(size+7)&^7:]
	}
	if !slices.Equal(kinds, []uint32{0, 2, 2}) || string(blocks[2]) != "\x03\x00\x00\x00\x02\x00\x00\x00program" {
		t.Fatalf("the blocks are %v: %q", kinds, blocks[1:])
	}
	r, sum := blocks[0], sha256.Sum256([]byte("program"))
	got := []string{r.text(1, 1), r.text(1, 2), r.text(1, 5), r.text(1, 15, 1, 1), r.text(3, 7), r.text(2, 2, 1), r.text(2, 3, 1), r.text(2, 3, 3, 2, 1), r.text(2, 3, 3, 2, 5)}
	if want := []string{"n", "1.0-r1", "mips_24kc", "y", script, "usr-x", "usr/bin", "b", string(sum[:])}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if mode, size, time := r.at(2, 3, 3, 2, 2, 1), r.at(1, 12), r.at(1, 11); mode != 1<<28|0o755 || size != 1<<28|8 || time>>28 != 2 || r.word(time&0xfffffff) != 1<<30 {
		t.Errorf("mode %x, size %x, time %x", mode, size, time)
	}
	if id := r.text(1, 3); len(id) != 20 || strings.Trim(id, "\x00") == "" {
		t.Errorf("the ID is %x", id)
	}

	root["usr/link"] = &fstest.MapFile{Mode: fs.ModeSymlink}
	if err := (recipe{version: "1"}).write(io.Discard, root); err == nil {
		t.Error("it took a link")
	}
}
