package solve

import (
	"strings"
	"testing"
)

func TestColumnsThatAreNoAP(t *testing.T) {
	for _, c := range []struct{ headings, rows, aps, doubt string }{
		{"ap1,ap2,ap3", "54,12,54 24,24,24", "ap1 ap2 ap3", ""},
		{"hall,kitchen,attic", "54,12,6 24,0,36", "hall kitchen attic", ""},
		{"north-1,north-2,south-1,south-2", "54,12,6,1 24,0,36,1", "north-1 north-2 south-1 south-2", ""},
		{"ap1,ap2,Total", "54,12,66 24,24,48", "ap1 ap2", `"Total" is the sum of other columns, and is left out`},
		{"Total (Mb/s),ap1,ap2", "66,54,12", "ap1 ap2", "is the sum"},
		{"hall,attic,Sum,Avg,Max", "54,12,66,33,54 24,0,24,12,24", "hall attic", `"Max" is the greatest`},
		{"hall,attic,合計", "54,12,66 24,24,48", "hall attic 合計", `"合計" is read as an AP, but in every row it is the sum`},
		{"hall,attic,Schnitt", "54,6.5,30.3 24,24,24", "hall attic Schnitt", "it is the mean"},
		{"ap1,ap2,ap3", "54,12,66 24,24,48", "ap1 ap2 ap3", "it is the sum"},
		{"ap1,ap2,Total", "54,12,70 24,24,48", "ap1 ap2 Total", "its heading suggests"},
		{"hall,attic,Floor", "54,12,3 24,24,1", "hall attic Floor", "its heading suggests"},
		{"ap1,ap2,Étage", "54,12,3 24,24,1", "ap1 ap2 Étage", "unlike the others"},
		{"#,hall", "1,54 2,6 3,12", "# hall", "number the rows"},
		{"Owner,hall,MAC", ",54,02:00:5e:10:00:01 Ann,6,", "hall", `"Owner" holds text`},
	} {
		text := "client,weight," + c.headings
		for i, row := range strings.Fields(c.rows) {
			text += "\n" + string(rune('a'+i)) + ",1," + row
		}
		got, err := read(t, text)
		if err != nil {
			t.Fatal(err)
		}
		doubts := strings.Join(got.Doubts, "\n")
		if strings.Join(got.APs, " ") != c.aps || got.Problem.APs != len(got.APs) || !strings.Contains(doubts, c.doubt) || c.doubt == "" && doubts != "" {
			t.Errorf("%s: got %q and %q", c.headings, got.APs, doubts)
		}
		if first := got.Problem.Clients[0].Links; len(first) != len(got.APs) || first[len(first)-1].AP != len(got.APs)-1 {
			t.Errorf("%s: the first client has the links %v", c.headings, first)
		}
	}
}

func TestTextAmongRatesIsRefused(t *testing.T) {
	for _, text := range []string{header + "c1,1,none,5\nc2,1,5,5", header + "c1,1,none,none\nc2,1,none,none", header + "c1,1,,5\nc2,1,,5"} {
		if _, err := read(t, text); err == nil || !strings.Contains(err.Error(), `rates.csv:2: client "c1", column 3 (a)`) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}
