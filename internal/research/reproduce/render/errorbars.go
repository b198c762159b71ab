//nolint:misspell // The names in gonum and image/color are American.
package render

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"airfair/internal/research/reproduce"
)

// barsOnACurve is about how many points of a dense curve get an error bar.
const barsOnACurve = 8

func captionOf(data reproduce.Plot) string {
	if data.Draws == 0 {
		return "One run, so there are no error bars."
	}
	return fmt.Sprintf("Means of %d random draws. Error bars are 95%% confidence intervals of the mean.", data.Draws)
}

// errorBars are those of one series. Gonum's own cannot stand beside a category, or run off a log axis.
type errorBars struct {
	bars   []errorBar
	offset vg.Length
	style  draw.LineStyle
}

type errorBar struct{ x, low, high float64 }

func errorBarsOf(data reproduce.Plot, k int) errorBars {
	series := data.Series[k]
	e := errorBars{style: draw.LineStyle{Color: colours[k%len(colours)], Width: 0.7}}
	first, step := 0, 1
	switch data.Style {
	case reproduce.Bars:
		_, e.offset = barPlace(data, k)
		e.style.Color = color.Gray{Y: 40}
	case reproduce.Lines: // the series take turns, so that their bars do not hide each other
		step = max(1, len(series.Y)/barsOnACurve)
		first = step * k / len(data.Series)
	case reproduce.LinesAndPoints, reproduce.Points:
	}
	for i := first; i < len(series.Y); i += step {
		x, y, margin := float64(i), series.Y[i], series.Margins[i]
		if data.Style != reproduce.Bars {
			x = series.X[i]
		}
		if margin > 0 && drawable(x, data.X) && drawable(y, data.Y) && drawable(y+margin, data.Y) {
			bar := errorBar{x, y - margin, y + margin}
			if !drawable(bar.low, data.Y) {
				bar.low = math.Inf(-1)
			}
			e.bars = append(e.bars, bar)
		}
	}
	return e
}

// Plot implements [plot.Plotter]. A bar that has no lower end on its axis runs to the edge, without a cap.
func (e errorBars) Plot(c draw.Canvas, p *plot.Plot) {
	const halfCap = 2
	toX, toY := p.Transforms(&c)
	for _, b := range e.bars {
		x, low, high := toX(b.x)+e.offset, c.Min.Y, toY(b.high)
		if !math.IsInf(b.low, -1) {
			low = toY(b.low)
			c.StrokeLine2(e.style, x-halfCap, low, x+halfCap, low)
		}
		c.StrokeLine2(e.style, x, low, x, high)
		c.StrokeLine2(e.style, x-halfCap, high, x+halfCap, high)
	}
}

// DataRange implements [plot.DataRanger].
func (e errorBars) DataRange() (xMin, xMax, yMin, yMax float64) {
	xMin, xMax, yMin, yMax = math.Inf(1), math.Inf(-1), math.Inf(1), math.Inf(-1)
	for _, b := range e.bars {
		if yMax = max(yMax, b.high); !math.IsInf(b.low, -1) {
			yMin = min(yMin, b.low)
		}
	}
	return xMin, xMax, yMin, yMax
}
