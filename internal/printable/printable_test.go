package printable

import "testing"

func TestString(t *testing.T) {
	for in, want := range map[string]string{
		"Café 'net' 📶":  "Café 'net' 📶",
		"a\x1b[2Jb\r\n": `a\x1b[2Jb\r\n`,
		"\xff\u009b":    `\xff\u009b`,
		"a\u202eb":      `a\u202eb`,
	} {
		if got := String(in); got != want || String(got) != got {
			t.Errorf("String(%q) = %q, want %q", in, got, want)
		}
	}
}
