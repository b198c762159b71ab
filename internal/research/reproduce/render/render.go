// Package render draws the plots of package reproduce.
//
//nolint:misspell // The names in gonum and image/color are American.
package render

import (
	"fmt"
	"image/color"
	"math"
	"os"
	"path/filepath"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"airfair/internal/research/reproduce"
)

const (
	width, height = 20 * vg.Centimeter, 11 * vg.Centimeter
	margin        = 3 * vg.Millimeter
	dotsPerInch   = 144
)

// The first seven colours are Okabe and Ito's, which colour-blind readers can tell apart.
var (
	colours = []color.RGBA{
		{0, 114, 178, 255}, {213, 94, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
		{230, 159, 0, 255}, {0, 0, 0, 255}, {86, 180, 233, 255}, {140, 140, 140, 255}, {190, 180, 20, 255},
	}
	dashes = [][]vg.Length{nil, {6, 3}, {2, 2}, {6, 2, 2, 2}}
	shapes = []draw.GlyphDrawer{
		draw.CircleGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{}, draw.CrossGlyph{},
		draw.RingGlyph{}, draw.PlusGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{},
	}
)

// Save writes a plot into a directory as PAPER-NAME.png, and returns the path.
func Save(dir string, data reproduce.Plot) (string, error) {
	path := filepath.Join(dir, data.Paper+"-"+data.Name+".png")
	image, err := paint(data)
	if err != nil {
		return "", fmt.Errorf("%s: %w", path, err)
	}
	f, err := os.Create(path)
	if err != nil {
		return "", err
	}
	if _, err := (vgimg.PngCanvas{Canvas: image}).WriteTo(f); err != nil {
		_ = f.Close()
		return "", err
	}
	return path, f.Close()
}

func paint(data reproduce.Plot) (*vgimg.Canvas, error) {
	p := plot.New()
	p.Title.Text, p.Title.Padding = data.Title, margin
	grid := plotter.NewGrid()
	grid.Horizontal.Color, grid.Vertical.Color = color.Gray{Y: 225}, color.Gray{Y: 225}
	p.Add(grid)

	// The legend stands beside the plot, where it can hide no data.
	legend := plot.NewLegend()
	legend.Top, legend.Left, legend.Padding, legend.YOffs = true, true, 3, -3*margin
	var legendWidth vg.Length
	for k, series := range data.Series {
		add := addCurve
		if data.Style == reproduce.Bars {
			add, grid.Vertical.Color = addBars, nil
		}
		thumbnails, err := add(p, data, k)
		if err != nil {
			return nil, fmt.Errorf("series %q: %w", series.Name, err)
		}
		if len(series.Margins) > 0 {
			if len(series.Margins) != len(series.Y) {
				return nil, fmt.Errorf("series %q: %d margins for %d values", series.Name, len(series.Margins), len(series.Y))
			}
			p.Add(errorBarsOf(data, k))
		}
		if series.Name != "" {
			legend.Add(series.Name, thumbnails...)
			legendWidth = max(legendWidth, legend.TextStyle.Width(series.Name)+legend.ThumbnailWidth+3*margin)
		}
	}
	setAxis(&p.X, data.X)
	setAxis(&p.Y, data.Y)
	if n := len(data.X.Categories); n > 0 {
		p.NominalX(data.X.Categories...)
		p.X.Min, p.X.Max = -0.5, float64(n)-0.5
	}

	image := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))
	page := draw.Crop(draw.New(image), margin, -margin, margin, -margin)
	caption := legend.TextStyle
	caption.Font.Size, caption.Color = 9, color.Gray{Y: 90}
	page.FillText(caption, page.Min, captionOf(data))
	p.Draw(draw.Crop(page, 0, -legendWidth, 2*margin, 0))
	legend.Draw(draw.Crop(page, page.Size().X-legendWidth+margin, 0, 0, 0))
	return image, nil
}

func setAxis(axis *plot.Axis, data reproduce.Axis) {
	axis.Label.Text, axis.Tick.Marker = data.Label, plot.TickerFunc(linearTicks)
	if data.Log && 0 < axis.Min && axis.Min < axis.Max { // gonum panics on any other range
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
	}
}

func addCurve(p *plot.Plot, data reproduce.Plot, k int) ([]plot.Thumbnailer, error) {
	series := data.Series[k]
	if len(series.X) != len(series.Y) {
		return nil, fmt.Errorf("%d X values for %d Y values", len(series.X), len(series.Y))
	}
	var points plotter.XYs
	for i, x := range series.X {
		if y := series.Y[i]; drawable(x, data.X) && drawable(y, data.Y) {
			points = append(points, plotter.XY{X: x, Y: y})
		}
	}
	line, marks, err := plotter.NewLinePoints(points)
	if err != nil {
		return nil, err
	}
	line.Color, line.Width, line.Dashes = colours[k%len(colours)], 1.3, dashes[k%len(dashes)]
	marks.Color, marks.Shape = line.Color, shapes[k%len(shapes)]
	var thumbnails []plot.Thumbnailer
	if data.Style != reproduce.Points {
		p.Add(line)
		thumbnails = append(thumbnails, line)
	}
	if data.Style != reproduce.Lines {
		p.Add(marks)
		thumbnails = append(thumbnails, marks)
	}
	return thumbnails, nil
}

func drawable(v float64, axis reproduce.Axis) bool {
	return !math.IsNaN(v) && !math.IsInf(v, 0) && (v > 0 || !axis.Log)
}

// barPlace returns the width of a series' bars, and how far each is from the middle of its group.
func barPlace(data reproduce.Plot, k int) (barWidth, offset vg.Length) {
	n := vg.Length(len(data.Series))
	barWidth = min(width/12, width/2/n/vg.Length(max(1, len(data.Series[k].Y))))
	return barWidth, (vg.Length(k) - (n-1)/2) * barWidth
}

func addBars(p *plot.Plot, data reproduce.Plot, k int) ([]plot.Thumbnailer, error) {
	barWidth, offset := barPlace(data, k)
	bars, err := plotter.NewBarChart(plotter.Values(data.Series[k].Y), barWidth)
	if err != nil {
		return nil, err
	}
	bars.Color, bars.LineStyle.Width, bars.Offset = colours[k%len(colours)], 0, offset
	p.Add(bars)
	return []plot.Thumbnailer{bars}, nil
}
