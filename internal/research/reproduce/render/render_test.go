//nolint:misspell // The names in gonum and image/color are American.
package render

import (
	"image/color"
	"image/png"
	"math"
	"os"
	"reflect"
	"slices"
	"testing"

	"airfair/internal/research/reproduce"
)

func TestSaveDrawsEachSeriesInThePlotArea(t *testing.T) {
	series := []reproduce.Series{
		{Name: "up", X: []float64{0, 1, 2}, Y: []float64{0, 2, 30}},
		{Name: "down", X: []float64{0, 1, 2}, Y: []float64{9, 5, 1}},
	}
	for _, data := range []reproduce.Plot{
		{Name: "log", Y: reproduce.Axis{Log: true}, Series: series},
		{Name: "bars", Style: reproduce.Bars, X: reproduce.Axis{Categories: []string{"a", "b", "c"}}, Series: series},
	} {
		path, err := Save(t.TempDir(), data)
		if err != nil {
			t.Fatal(err)
		}
		f, err := os.Open(path)
		if err != nil {
			t.Fatal(err)
		}
		image, err := png.Decode(f)
		_ = f.Close()
		if err != nil {
			t.Fatal(err)
		}
		seen, size := map[color.Color]bool{}, image.Bounds().Max
		for y := range size.Y {
			seen[color.RGBAModel.Convert(image.At(size.X/2-size.X/40, y))] = true
			seen[color.RGBAModel.Convert(image.At(size.X/2-size.X/12, y))] = true
			seen[color.RGBAModel.Convert(image.At(size.X/2+size.X/8, y))] = true
		}
		if !seen[colours[0]] || !seen[colours[1]] {
			t.Errorf("%s: a series is missing", data.Name)
		}
	}
}

func TestBadDataIsAnError(t *testing.T) {
	for _, data := range []reproduce.Plot{
		{Series: []reproduce.Series{{X: []float64{1}}}},
		{Style: reproduce.Bars, Series: []reproduce.Series{{Y: []float64{math.NaN()}}}},
	} {
		if _, err := Save(t.TempDir(), data); err == nil {
			t.Errorf("%+v was drawn", data)
		}
	}
}

func TestErrorBarsSpanTheIntervalAndSurviveALogAxis(t *testing.T) {
	data := reproduce.Plot{
		Draws: 5, Y: reproduce.Axis{Log: true},
		Series: []reproduce.Series{{X: []float64{1, 2, 3}, Y: []float64{10, 1, 0}, Margins: []float64{2, 3, 1}}},
	}
	if got, want := errorBarsOf(data, 0).bars, []errorBar{{1, 8, 12}, {2, math.Inf(-1), 4}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	with, err := paint(data)
	if err != nil {
		t.Fatal(err)
	}
	// The axes do not depend on this bar.
	data.Series[0].Margins[1] = 0
	without, err := paint(data)
	if err != nil || reflect.DeepEqual(with.Image(), without.Image()) {
		t.Errorf("an error bar leaves no mark: %v", err)
	}
}
