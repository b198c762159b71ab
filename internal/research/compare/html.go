package compare

import (
	_ "embed"
	"html/template"
	"io"
	"math"
	"strconv"
)

//go:embed report.html
var pageSource string

var page = template.Must(template.New("report").Funcs(template.FuncMap{"px": px}).Parse(pageSource))

// px writes a coordinate.
func px(x float64) string { return strconv.FormatFloat(math.Round(10*x)/10, 'f', -1, 64) }

// palette can be told apart with any common kind of colour blindness (Okabe and
// Ito's colours, after grey).
var palette = []string{"#777777", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"}

// WriteHTML writes one page that needs no other file and runs no script.
func (r *Report) WriteHTML(w io.Writer) error {
	cells := r.cells()
	return page.Execute(w, struct {
		*Report
		Key    string
		Header []string
		Body   [][]string
		Charts []chart
		Floors floors
	}{r, key, cells[0], cells[1:], r.charts(), r.floors()})
}
