//nolint:misspell // The names in gonum and image/color are American.
package render

import (
	"image/color"
	"image/png"
	"math"
	"os"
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
