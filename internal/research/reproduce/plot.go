package reproduce

// A Plot is our version of a figure in a paper, as plain data.
type Plot struct {
	Paper  string
	Name   string // part of the file's name, such as "fig2"
	Title  string
	X, Y   Axis
	Style  Style
	Series []Series
	// Draws is the number behind each point, or 0 for a single run.
	Draws int
}

// An Axis spans the data of its plot.
type Axis struct {
	Label string // with the unit
	Log   bool   // points at or below zero are left out

	// Categories names the positions 0, 1, 2 … of the X axis of [Bars].
	Categories []string
}

// A Style is a way to draw the series of a plot.
type Style int

// The styles.
const (
	LinesAndPoints Style = iota // a few measured points, joined
	Lines                       // a dense curve, such as a distribution
	Points                      // a scatter, such as a layout
	Bars                        // one group of bars for each category
)

// A Series is one curve. X and Y have the same length; [Bars] needs no X.
type Series struct {
	Name string
	X, Y []float64
	// Margins, if any, holds half the width of the 95% confidence interval of each Y.
	Margins []float64
}

// Add appends a point.
func (s *Series) Add(x, y float64) { s.X, s.Y = append(s.X, x), append(s.Y, y) }
