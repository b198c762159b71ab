package vm

import (
	"slices"
	"strconv"
	"testing"
)

func TestCanonicalAvoidsTheLinksOfMergedUsr(t *testing.T) {
	for name, want := range map[string]string{
		"./bin/ip": "/usr/bin/ip", "./usr/bin/ip": "/usr/bin/ip", "./lib/": "/usr/lib", "./library": "/library", "./": "/",
	} {
		if got := canonical(name); got != want {
			t.Errorf("canonical(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestCpioPutsParentsFirst(t *testing.T) {
	archive := tree{"/a/b/file": regular([]byte("odd")), "/a-link": symlink("a/b")}.cpio()

	const header = 110
	align := func(n int) int { return (n + 3) &^ 3 }
	var got []string
	for len(archive) > 0 {
		field := func(i int) int {
			n, err := strconv.ParseInt(string(archive[6+8*i:][:8]), 16, 32)
			if err != nil {
				t.Fatal(err)
			}
			return int(n)
		}
		size, nameSize := field(6), field(11)
		data := align(header + nameSize)
		got = append(got, string(archive[header:][:nameSize-1])+"="+string(archive[data:][:size]))
		archive = archive[align(data+size):]
	}
	if want := []string{"a=", "a-link=a/b", "a/b=", "a/b/file=odd", "TRAILER!!!="}; !slices.Equal(got, want) {
		t.Errorf("the archive holds %q, want %q", got, want)
	}
}
