package solve

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
)

// Words in the headings of columns that are seldom APs.
var (
	figureWords = []string{"avg", "max", "maximum", "min", "minimum", "best", "median", "count", "mittelwert", "moyenne", "somme", "suma"}
	traitWords  = []string{
		"id", "no", "nr", "number", "index", "row", "x", "y", "z", "floor", "level", "room", "vlan", "priority", "demand", "load",
		"rssi", "snr", "signal", "distance", "channel", "band", "streams", "mcs", "age", "year", "date", "time", "throughput",
	}
)

// margin is how many columns at each end are searched for a formula.
const margin = 16

// A formula is what a spreadsheet makes of the rates above zero in some cells of a row.
type formula struct {
	name string
	of   func(r rates) float64
}

type rates struct{ sum, most, least, links, cells, weight float64 }

var formulas = []formula{
	{"sum", func(r rates) float64 { return r.sum }},
	{"sum", func(r rates) float64 { return r.sum + r.weight }},
	{"mean", func(r rates) float64 { return r.sum / max(r.cells, 1) }},
	{"mean", func(r rates) float64 { return r.sum / max(r.links, 1) }},
	{"greatest", func(r rates) float64 { return r.most }},
	{"least", func(r rates) float64 { return r.least }},
	{"count", func(r rates) float64 { return r.links }},
}

// sift leaves out the columns that cannot be APs, and warns of those that may not
// be. Any numbers could be rates, so a column of them goes only if its heading and
// its values agree. dropped starts with the columns that hold text.
func (t *Table) sift(dropped []bool) {
	series := commonStem(t.APs)
	suspect := slices.Clone(dropped)
	for ap, name := range t.APs {
		suspect[ap] = suspect[ap] || namesFigure(name)
	}
	for ap, name := range t.APs {
		made := ""
		member := series != "" && stem(name) == series
		if !dropped[ap] && (ap < margin || ap >= len(t.APs)-margin) {
			made = t.formula(ap, suspect, member)
		}
		doubt := ""
		switch {
		case dropped[ap]:
			t.warnf("column %q holds text and no rate, and is left out", name)
		case made != "" && namesFigure(name):
			dropped[ap] = true
			t.warnf("column %q is the %s of other columns, and is left out", name, made)
		case made != "":
			suspect[ap], doubt = true, "in every row it is the "+made+" of other columns"
		case member:
		case namesFigure(name) || slices.Contains(traitWords, strings.Join(words(name), " ")):
			doubt = "its heading suggests something else"
		case series != "":
			doubt = "its heading is unlike the others"
		case t.numbersRows(ap):
			doubt = "it seems to number the rows"
		}
		if doubt != "" {
			t.warnf("column %q is read as an AP, but %s; if it is none, delete it or call it \"note\"", name, doubt)
		}
	}
	t.drop(dropped)
}

func (t *Table) warnf(format string, args ...any) {
	t.Doubts = append(t.Doubts, fmt.Sprintf(format, args...))
}

// words returns the runs of letters in a heading, without a unit in brackets.
func words(name string) []string {
	name, _, _ = strings.Cut(strings.ToLower(name), "(")
	return strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
}

func namesFigure(name string) bool {
	return slices.ContainsFunc(words(name), func(w string) bool { return slices.Contains(summaryNames, w) || slices.Contains(figureWords, w) })
}

// stem returns what comes before the first digit or separator of a heading, as "ap"
// of ap1 and of AP-hall, or nothing if it has neither.
func stem(name string) string {
	if i := strings.IndexFunc(name, func(r rune) bool { return !unicode.IsLetter(r) }); i > 0 {
		return strings.ToLower(name[:i])
	}
	return ""
}

// commonStem returns the stem of several headings, if they are at least half of all
// and no others share one.
func commonStem(names []string) (common string) {
	count := map[string]int{}
	for _, name := range names {
		if s := stem(name); s != "" {
			if count[s]++; count[s] == 2 && common != "" {
				return ""
			} else if count[s] == 2 {
				common = s
			}
		}
	}
	if 2*count[common] < len(names) {
		return ""
	}
	return common
}

// formula names what makes a column out of those before it, those after it or both,
// none of them suspect. Rates often match the lesser formulas by chance, so a column
// that is named like the other APs is tried only as a sum.
func (t *Table) formula(ap int, suspect []bool, member bool) string {
	needed := 2
	if namesFigure(t.APs[ap]) {
		needed = 0
	}
	for i, f := range formulas {
		if member && i > 0 {
			break
		}
		for _, span := range [][2]int{{0, ap}, {ap, len(t.APs)}, {0, len(t.APs)}} {
			source := func(a int) bool { return a >= span[0] && a < span[1] && a != ap && !suspect[a] }
			if rows, holds := t.follows(ap, f, source); holds && rows >= needed {
				return f.name
			}
		}
	}
	return ""
}

// follows reports whether a column is a formula of some others in every row, and
// in how many rows that took more than one rate.
func (t *Table) follows(ap int, f formula, source func(ap int) bool) (rows int, holds bool) {
	cells := 0.0
	for a := range t.APs {
		if source(a) {
			cells++
		}
	}
	for _, c := range t.Problem.Clients {
		r := rates{cells: cells, weight: float64(c.Weight)}
		for _, l := range c.Links {
			if v := float64(l.Rate); source(l.AP) {
				if r.links == 0 || v < r.least {
					r.least = v
				}
				r.sum, r.most, r.links = r.sum+v, max(r.most, v), r.links+1
			}
		}
		const rounding = 0.01
		if want := f.of(r); math.Abs(rate(c, ap)-want) > rounding*want {
			return 0, false
		}
		if r.links > 1 {
			rows++
		}
	}
	return rows, cells > 0
}

func rate(c Client, ap int) float64 {
	if i := slices.IndexFunc(c.Links, func(l Link) bool { return l.AP == ap }); i >= 0 {
		return float64(c.Links[i].Rate)
	}
	return 0
}

// numbersRows reports whether a column counts up by one, over three rows or more.
func (t *Table) numbersRows(ap int) bool {
	clients := t.Problem.Clients
	for i, c := range clients {
		if rate(c, ap) != rate(clients[0], ap)+float64(i) {
			return false
		}
	}
	return len(clients) >= 3
}

func (t *Table) drop(dropped []bool) {
	var kept []string
	index := make([]int, len(t.APs))
	for ap, name := range t.APs {
		if index[ap] = len(kept); !dropped[ap] {
			kept = append(kept, name)
		}
	}
	t.APs, t.Problem.APs = kept, len(kept)
	for i := range t.Problem.Clients {
		c := &t.Problem.Clients[i]
		c.Links = slices.DeleteFunc(c.Links, func(l Link) bool { return dropped[l.AP] })
		for k := range c.Links {
			c.Links[k].AP = index[c.Links[k].AP]
		}
	}
}
