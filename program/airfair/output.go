package airfair

import (
	"encoding/json"
	"io"
	"os"
	"text/tabwriter"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

func writeJSON(w io.Writer, v any) error {
	enc := json.NewEncoder(w)
	enc.SetIndent("", " ")
	return enc.Encode(v)
}

func newTable(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 3, ' ', 0) }

// showProgress draws a bar on a terminal, and nothing elsewhere. set takes the part
// that is done, from any goroutine. Call stop before printing anything else.
func showProgress(w io.Writer, label string) (set func(part float64), stop func()) {
	if f, ok := w.(*os.File); !ok || !term.IsTerminal(int(f.Fd())) {
		return func(float64) {}, func() {}
	}
	const steps = 1000
	progress := mpb.New(mpb.WithOutput(w), mpb.WithWidth(40))
	bar := progress.AddBar(steps+1, // never full, so that stop always removes it
		mpb.PrependDecorators(decor.Name(label)),
		mpb.AppendDecorators(decor.Percentage(), decor.Name("  "), decor.Elapsed(decor.ET_STYLE_GO)))
	return func(part float64) { bar.SetCurrent(int64(min(part, 1) * steps)) }, func() {
		bar.Abort(true)
		progress.Wait()
	}
}
