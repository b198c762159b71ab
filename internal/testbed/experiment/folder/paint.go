//nolint:misspell // The names in gonum and image/color are American.
package folder

import (
	"errors"
	"image/color"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

const plotsDir = "plots"

// A figure is one or more panels over one X axis, which share their names and colours.
type figure struct {
	file, title, caption string
	x                    axis
	panels               []panel
	// names has that of each panel's first, second, … curve.
	names []string
	// grey says that the first curve is the baseline, as in the report.
	grey bool
	// marks are places on the X axis that get a line through all panels.
	marks []float64
}

type panel struct {
	y      axis
	curves []curve
	// dots draws points that are not joined.
	dots bool
}

// An axis spans its data, and with zero also 0.
type axis struct {
	label     string
	log, zero bool
	// categories names the places 0, 1, 2 ….
	categories []string
}

// A curve has a gap wherever Y is NaN.
type curve plotter.XYs

func (c *curve) add(x, y float64) { *c = append(*c, plotter.XY{X: x, Y: y}) }

func (c curve) pieces() (pieces []plotter.XYs) {
	for len(c) > 0 {
		n := slices.IndexFunc(c, func(p plotter.XY) bool { return math.IsNaN(p.Y) })
		if n < 0 {
			n = len(c)
		}
		if n > 0 {
			pieces = append(pieces, plotter.XYs(c[:n]))
		}
		c = c[min(n+1, len(c)):]
	}
	return pieces
}

const (
	width, panelHeight = 20 * vg.Centimeter, 4.5 * vg.Centimeter
	margin             = 3 * vg.Millimeter
)

// inks are grey, and then Okabe and Ito's colours, which colour-blind readers can tell apart.
var (
	inks   = []uint32{0x777777, 0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7, 0xe69f00, 0x56b4e9, 0x000000}
	dashes = [][]vg.Length{nil, {6, 3}, {2, 2}}
)

func ink(rgb uint32) color.Color {
	return color.RGBA{uint8(rgb >> 16), uint8(rgb >> 8), uint8(rgb), 255}
}

func (f figure) style(k int) draw.LineStyle {
	if !f.grey {
		k++
	}
	return draw.LineStyle{Color: ink(inks[k%len(inks)]), Width: 1.3, Dashes: dashes[k/len(inks)%len(dashes)]}
}

// save writes a figure as PNG, and as SVG for print. One without data is left out.
func (f *Folder) save(fig figure) error {
	fig.panels = slices.DeleteFunc(fig.panels, func(p panel) bool {
		return !slices.ContainsFunc(p.curves, func(c curve) bool { return len(c.pieces()) > 0 })
	})
	if len(fig.panels) == 0 {
		return nil
	}
	if f.run.Sittings[0].Simulated {
		fig.title += " (simulated)"
	}
	height := max(vg.Length(len(fig.panels))*panelHeight+2*vg.Centimeter, 11*vg.Centimeter, vg.Length(len(fig.names)+4)*16)
	var errs []error
	for ext, canvas := range map[string]vg.CanvasWriterTo{
		".png": vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(144))},
		".svg": vgsvg.New(width, height),
	} {
		fig.paint(draw.New(canvas))
		errs = append(errs, write(f.path(plotsDir, fig.file+ext), func(w io.Writer) error {
			_, err := canvas.WriteTo(w)
			return err
		}))
	}
	return errors.Join(errs...)
}

func (f figure) paint(page draw.Canvas) {
	page = draw.Crop(page, margin, -margin, margin, -margin)
	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.Padding, legend.YOffs = true, true, 3, -3*margin
	var side vg.Length
	for k, name := range f.names {
		legend.Add(name, &plotter.Line{LineStyle: f.style(k)})
		side = max(side, legend.TextStyle.Width(name)+legend.ThumbnailWidth+3*margin)
	}
	legend.Draw(draw.Crop(page, page.Size().X-side+margin, 0, 0, 0))
	caption := legend.TextStyle
	caption.Font.Size = 9
	page.FillText(caption, page.Min, f.caption)

	var plots [][]*plot.Plot
	low, high := math.Inf(1), math.Inf(-1)
	for _, panel := range f.panels {
		p := f.plotOf(panel)
		plots, low, high = append(plots, []*plot.Plot{p}), min(low, p.X.Min), max(high, p.X.Max)
	}
	for _, row := range plots {
		row[0].X.Min, row[0].X.Max = low, high
		f.x.set(&row[0].X)
	}
	plots[0][0].Title.Text, plots[0][0].Title.Padding, plots[len(plots)-1][0].X.Label.Text = f.title, margin, f.x.label
	for k, row := range plot.Align(plots, draw.Tiles{Rows: len(plots), Cols: 1, PadY: margin}, draw.Crop(page, 0, -side, 2*margin, 0)) {
		plots[k][0].Draw(row[0])
	}
}

func (f figure) plotOf(panel panel) *plot.Plot {
	p, faint := plot.New(), draw.LineStyle{Color: ink(0xe4e4e4), Width: 0.4}
	p.Add(&plotter.Grid{Horizontal: faint}, marks(f.marks))
	for k, c := range panel.curves {
		style := f.style(k)
		for _, piece := range c.pieces() {
			if panel.dots || len(piece) == 1 {
				p.Add(&plotter.Scatter{XYs: piece, GlyphStyle: draw.GlyphStyle{Color: style.Color, Radius: map[bool]vg.Length{true: 2.2, false: 1}[panel.dots], Shape: draw.CircleGlyph{}}})
			} else {
				p.Add(&plotter.Line{XYs: piece, LineStyle: style})
			}
		}
	}
	p.Y.Label.Text = panel.y.label
	panel.y.set(&p.Y)
	return p
}

// marks is a plotter of upright lines.
type marks []float64

func (m marks) Plot(c draw.Canvas, p *plot.Plot) {
	toX, _ := p.Transforms(&c)
	for _, x := range m {
		if c.ContainsX(toX(x)) {
			c.StrokeLine2(draw.LineStyle{Color: ink(0xaaaaaa), Width: 0.5}, toX(x), c.Min.Y, toX(x), c.Max.Y)
		}
	}
}

func (a axis) set(to *plot.Axis) {
	var ticks plot.ConstantTicks
	switch {
	case a.categories != nil:
		to.Min, to.Max = -0.5, float64(len(a.categories))-0.5
		for k, name := range a.categories {
			ticks = append(ticks, plot.Tick{Value: float64(k), Label: name})
		}
	case a.log && to.Min > 0 && to.Max > 10*to.Min:
		to.Scale, to.Min, to.Max = plot.LogScale{}, to.Min/1.1, to.Max*1.1
		for v := range roundNumbers(to.Min) {
			if v > to.Max {
				break
			}
			ticks = append(ticks, tick(v))
		}
	default:
		if a.zero {
			to.Min = 0
		}
		if to.Max <= to.Min {
			to.Max = to.Min + 1
		}
		to.Max += (to.Max - to.Min) / 50
		for step := range roundNumbers((to.Max - to.Min) / 7) {
			for k := math.Ceil(to.Min / step); k*step <= to.Max && len(ticks) < 10; k++ {
				ticks = append(ticks, tick(k*step))
			}
			break
		}
	}
	to.Tick.Marker = ticks
}

func tick(v float64) plot.Tick {
	return plot.Tick{Value: v, Label: strconv.FormatFloat(v+0, 'g', 6, 64)}
}

// roundNumbers yields 1, 2 and 5 times the powers of ten, from a positive least on.
func roundNumbers(least float64) func(func(float64) bool) {
	return func(yield func(float64) bool) {
		for power := math.Floor(math.Log10(least)); power < 20; power++ {
			for _, digit := range []float64{1, 2, 5} {
				if v := digit * math.Pow(10, power); v >= least && !yield(v) {
					return
				}
			}
		}
	}
}
