package solve

import (
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"airfair/internal/operate/usertext"
)

const plain = "client,weight,hall,café\nc1,1,54,6.5\nc2,0.5,0,1200\n"

func utf16LE(s string) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + s)) {
		data = binary.LittleEndian.AppendUint16(data, unit)
	}
	return string(data)
}

var sameTable = map[string]string{
	"plain":             plain,
	"byte-order mark":   "\ufeff" + plain,
	"UTF-16 with tabs":  utf16LE(strings.ReplaceAll(plain, ",", "\t")),
	"Windows-1252":      strings.ReplaceAll(plain, "é", "\xe9"),
	"CRLF":              strings.ReplaceAll(plain, "\n", "\r\n"),
	"no last line feed": strings.TrimSpace(plain),
	"decimal commas":    "client;weight;hall;café\nc1;1;54;6,5\nc2;0,5;0;1200\n",
	"three decimals":    "client;weight;hall;café\nc1;1,000;54,000;6,500\nc2;0,500;0,000;1200,000\n",
	"quoted commas":     "client,weight,hall,café\nc1,1,54,\"6,5\"\nc2,\"0,5\",0,1.2E+03\n",
	"title":             "sep=,\n\"Rates; by client, 2nd floor\nClient,Example Ltd,,\n\n" + plain,
	"letter case":       strings.Replace(plain, "client,weight", "CLIENT,Weight", 1),
	"spaces and quotes": " client , \"weight\" ,hall,café\u00a0\n\"c1\" , 1, 54 ,6.5\n c2,.5,-0, \" 1200\"\n",
	"empty rows":        "\n,,,\nclient,weight,hall,café\n \nc1,1,54,6.5\n\"\",\"\"\nc2,0.5,0,1200\n,,,\n\n",
	"empty columns":     ",client,weight,,hall,café,,\n,c1,1,,54,6.5\n,c2,0.5,,0,1200,,,\n",
	"remarks":           "client,weight,hall,Notes,café\nc1,1,54,checked,6.5\nc2,0.5,0,,1200\n",
	"other order":       "hall,weight,café,client\n54,1,6.5,c1\n0,0.5,1200,c2\n",
}

func read(t *testing.T, content string) (*Table, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "rates.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return ReadTable(path)
}

func TestEveryWayOfSavingReadsTheSame(t *testing.T) {
	want := &Table{
		Clients: []string{"c1", "c2"}, APs: []string{"hall", "café"},
		Problem: Problem{APs: 2, Clients: []Client{
			{Weight: 1, Links: []Link{{AP: 0, Rate: 54}, {AP: 1, Rate: 6.5}}},
			{Weight: 0.5, Links: []Link{{AP: 1, Rate: 1200}}},
		}},
	}
	for name, content := range sameTable {
		got, err := read(t, content)
		if err == nil && name == "Windows-1252" {
			if !strings.Contains(got.Warning, `gives "café"`) {
				t.Errorf("%s: the warning is %q", name, got.Warning)
			}
			got.Warning = ""
		}
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestQuotedNamesKeepTheirText(t *testing.T) {
	got, err := read(t, "client,weight,\"a;b,c\"\n\"the \"\"big\"\", one\",1,5\n")
	if err != nil || got.APs[0] != "a;b,c" || got.Clients[0] != `the "big", one` {
		t.Errorf("%+v, %v", got, err)
	}
}

const header = "client,weight,a,b\n"

var refused = []struct{ content, message string }{
	{"", "rates.csv: the file is empty"},
	{"\nc1,1,54,6\n", "rates.csv:2: no header"},
	{"client,wieght,a\nc1,1,54\n", "rates.csv:1: no header"},
	{header, "no client follows the header"},
	{"client,weight\nc1,1\n", ":1: the header names no AP"},
	{"client,weight,a,A\n", `:1: columns 3 and 4 are both named "A"`},
	{header + "c1,1,5,5\n\nC1,1,5,5\n", `:4: client "C1" is also on line 2`},
	{header + "c1,1,5,5\nTotal:,1,5,5\n", `:3: "Total:" looks like a summary`},
	{header + ",1,5,5\n", ":2: column 1: the client has no name"},
	{header + "c\u009b1,1,5,5\n", "holds a control character"},
	{header + "c1,1,5", ":2: the row ends before column 4 (b)"},
	{header + "c1,1,5,", "column 4 (b): the rate is missing"},
	{header + "c1,,5,5", "column 2 (weight): the weight is missing"},
	{header + "c1,1,6,5,54\n", "decimal commas"},
	{header + "\"c1,1,5,5\n", ":2: column 1: a quote is not closed"},
	{header + "\"c\"1,1,5,5\n", `"1" follows the closing quote`},
	{header + "c1,1,NaN,5\n", `:2: client "c1", column 3 (a): "NaN" is not a number`},
	{header + "c1,1,Inf,5\n", "not a number"},
	{header + "c1,1,0x1p4,5\n", "not a number"},
	{header + "c1,1,1_0,5\n", "not a number"},
	{header + "c1,1,54 Mb/s,5\n", "no unit"},
	{header + "c1,1,-67,5\n", `the rate "-67" is negative`},
	{header + "c1,1,−67,5\n", "is negative"},
	{header + "c1,1,54000000,5\n", "rates are in Mb/s"},
	{header + "c1,1,1e999,5\n", "neither 0 nor"},
	{header + "c1,0,5,5\n", `the weight "0" is not positive`},
	{header + "c1,1,\"1,200\",5\n", `:2: "1,200" is ambiguous in this file: write 1200`},
	{"client;weight;a;b\nc1;1;5;5\nc2;1;1.200;5\n", `:3: "1.200" is ambiguous`},
	{"client;weight;a;b\nc1;1;1,200;6.5\n", `"1,200" is ambiguous`},
}

func TestErrorsNamePlaceAndCause(t *testing.T) {
	for _, c := range refused {
		if _, err := read(t, c.content); err == nil || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%q: got %v, want %q", c.content, err, c.message)
		}
	}
}

func TestLimits(t *testing.T) {
	numbered := func(format string, n int) string {
		var b strings.Builder
		for i := range n {
			fmt.Fprintf(&b, format, i)
		}
		return b.String()
	}
	for message, text := range map[string]string{
		"limit of 2000":           "client,weight" + numbered(",a%d", maxAPs+1),
		"limit of 100000 clients": "client,weight,a\n" + numbered("%d,1,1\n", maxClients+1),
		"limit of 16384 columns":  header + "c1,1,5,5" + strings.Repeat(",", maxColumns),
		"limit of 200 characters": header + strings.Repeat("é", maxNameLength+1) + ",1,5,5",
		"no header":               numbered("title %d\n", maxTitleLines+1) + plain,
	} {
		if _, err := parse("rates.csv", text); err == nil || !strings.Contains(err.Error(), message) {
			t.Errorf("got %v, want %q", err, message)
		}
	}
}

// FuzzParse checks that a file is either refused by name, or can be solved.
func FuzzParse(f *testing.F) {
	for _, content := range sameTable {
		f.Add([]byte(content))
	}
	for _, c := range refused {
		f.Add([]byte(c.content))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := usertext.Decode("rates.csv", data)
		if err != nil {
			return
		}
		table, err := parse("rates.csv", text)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "rates.csv:") {
				t.Fatalf("the error does not name the file: %v", err)
			}
			return
		}
		if len(table.Clients) != len(table.Problem.Clients) {
			t.Fatalf("%d names for %d clients", len(table.Clients), len(table.Problem.Clients))
		}
		if s, err := Solve(t.Context(), Fractional, table.Problem); err != nil || !s.Optimal {
			t.Fatalf("%+v, %v", s, err)
		}
	})
}
