package airfair

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestReplay(t *testing.T) {
	t.Parallel()
	const sample = "../../internal/operate/trace/testdata/version1.jsonl"
	text, err := os.ReadFile(sample)
	reseeded := filepath.Join(t.TempDir(), "reseeded.jsonl")
	if err != nil || os.WriteFile(reseeded, []byte(strings.Replace(string(text), `"seed":"AA`, `"seed":"BB`, 1)), 0o600) != nil {
		t.Fatal("cannot copy the sample", err)
	}
	for _, c := range []struct {
		args   []string
		status int
		want   string
	}{
		{[]string{sample, "--json"}, 0, `"recorded": [`},
		{[]string{"--policy", "kauffmann", sample}, 0, "kauffmann only observed"},
		{[]string{"--check", reseeded}, 1, "differ from line"},
		{[]string{"office.json"}, 1, "office.json:1: not a trace"},
	} {
		if out, errs, status := airfair(t, append([]string{"replay"}, c.args...)...); status != c.status || !strings.Contains(out+errs, c.want) {
			t.Errorf("%v: status %d, and no %q in:\n%s%s", c.args, status, c.want, out, errs)
		}
	}
}
