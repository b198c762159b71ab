package airfair

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"airfair/internal/research/solve"
)

func solveFile(t *testing.T, content string, flags ...string) (stdout, stderr string, status int) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rates.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	var out, log strings.Builder
	status = run(t.Context(), append([]string{"solve", path}, flags...), &out, &log)
	return out.String(), log.String(), status
}

const twoByTwo = "client,weight,near,far\nslow,1,1,2\ndeaf,1,0,0\nfast,1,1,3\n"

func TestSolveJSONAgreesWithItselfForEveryMethod(t *testing.T) {
	rates := map[string]map[string]float64{"slow": {"near": 1, "far": 2}, "fast": {"near": 1, "far": 3}}
	for _, method := range solve.Methods() {
		stdout, stderr, status := solveFile(t, twoByTwo, "--json", "--method", string(method))
		var got struct {
			Utility, Bound, Gap float64
			Airtime             map[string]map[string]float64
			LeftOut             []string `json:"left_out"`
		}
		if err := json.Unmarshal([]byte(stdout), &got); err != nil || status != 0 {
			t.Fatalf("%s: %v, %s", method, err, stderr)
		}
		if len(got.Airtime) != 2 || len(got.LeftOut) != 1 || !strings.Contains(stderr, `"deaf" hears no AP`) {
			t.Errorf("%s: %s%s", method, stdout, stderr)
		}
		utility := 0.0
		for client, shares := range got.Airtime {
			utility += math.Log(shares["near"]*rates[client]["near"] + shares["far"]*rates[client]["far"])
		}
		bound := math.Log(1.5 * 2.25)
		if math.Abs(got.Utility-utility) > 1e-12 || math.Abs(got.Bound-bound) > 1e-9 || math.Abs(got.Gap-(bound-utility)) > 1e-9 {
			t.Errorf("%s: %s", method, stdout)
		}
	}
}

func TestSolveOutput(t *testing.T) {
	for _, c := range []struct {
		content, flags, want string
		status               int
	}{
		{twoByTwo, "", "near 100%, far 25%", 0},
		{twoByTwo, "--method BEST", "0.118, or 0.0589 per unit weight", 0},
		{"client,weight,a\nx,1,1\ny,1,2\n", "--method mt --json", `"utility": null`, 0},
		{"client,weight,a\nx,1,0\n", "--json", `"gap_per_weight": 0`, 0},
		{"client,weight,ap1,ap2,Total\na,1,54,12,66\nb,1,24,24,48\n", "", "54.00", 0},
		{"client,weight,ap1,ap2,Total\na,1,54,12,66\nb,1,24,24,48\n", "--json", `rates.csv: column "Total" is the sum`, 0},
		{twoByTwo, "--method best", "near, far", 0},
		{twoByTwo, "--method quick", "the methods are", 1},
		{twoByTwo + "odd,1,NaN,1\n", "", "rates.csv:5:", 1},
	} {
		stdout, stderr, status := solveFile(t, c.content, strings.Fields(c.flags)...)
		if status != c.status || !strings.Contains(stdout+stderr, c.want) {
			t.Errorf("%q: status %d, want %q in\n%s%s", c.flags, status, c.want, stdout, stderr)
		}
	}
}
