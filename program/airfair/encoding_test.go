package airfair

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"airfair/internal/research/site"
)

func TestACodePageIsReadWithAWarning(t *testing.T) {
	one, err := os.ReadFile(written(t, site.Grid(1, 1, 1, 1)))
	if err != nil {
		t.Fatal(err)
	}
	t.Parallel()
	const hall = "\xc7\xe0\xeb" // Зал in Windows-1251
	for command, text := range map[string]string{
		"solve": "client,weight," + hall + "\nc1,1,54\n",
		"plan":  strings.Replace(string(one), `"clients":`, `"foreign":[{"x":9,"y":9,"tx_dbm":9,"channel":36,"load":0,"name":"`+hall+`"}],"clients":`, 1),
	} {
		path := filepath.Join(t.TempDir(), "f")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		out, errs, status := airfair(t, command, path)
		if status != 0 || out == "" || !strings.Contains(errs, `Windows-1252, which gives "Çàë"; if that is wrong, save the file as UTF-8`) {
			t.Errorf("%s: status %d, output %q, errors %q", command, status, out, errs)
		}
	}
}
