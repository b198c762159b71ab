package reproduce

import (
	"encoding/json"
	"fmt"
	"math"

	"airfair/wlan"
)

// A Result sets one figure of a paper beside ours.
type Result struct {
	Paper string `json:"paper"`
	Item  string `json:"item"` // where in the paper, what, and in which unit

	// Published is unknown where the paper gives only a plot or a claim in words.
	Published wlan.Maybe[float64] `json:"published"`
	Ours      float64             `json:"ours"` // finite

	// Holds says whether ours agrees with the paper's figure or claim. It is
	// unknown where the paper offers neither.
	Holds wlan.Maybe[bool] `json:"holds"`

	Tolerance string `json:"tolerance,omitempty"` // the test behind Holds, in words
	Note      string `json:"note,omitempty"`      // the likely reason if it does not hold

	// Uncertainty is nil for a figure that is exact, or that [Result.Abrupt] marks.
	Uncertainty *Uncertainty `json:"uncertainty,omitempty"`
	// Agents says that the daemons' agents ran, and not only the paper's model.
	Agents bool `json:"agents,omitempty"`

	abrupt, ownTest bool
}

// Within returns a result that holds if ours is within ±tolerance of published.
func Within(item string, published, ours, tolerance float64) Result {
	return Claim(item, ours, math.Abs(ours-published) <= tolerance, fmt.Sprintf("±%g", tolerance)).Against(published)
}

// WithinPercent is [Within] for a tolerance in per cent of the published figure.
func WithinPercent(item string, published, ours, percent float64) Result {
	holds := math.Abs(ours-published) <= math.Abs(published)*percent/100
	return Claim(item, ours, holds, fmt.Sprintf("±%g%%", percent)).Against(published)
}

// Between returns a result that holds if ours lies from low to high.
func Between(item string, published, ours, low, high float64) Result {
	return Claim(item, ours, low <= ours && ours <= high, fmt.Sprintf("%g to %g", low, high)).Against(published)
}

// Claim returns the result of testing what a paper says in words.
func Claim(item string, ours float64, holds bool, test string) Result {
	return Result{Item: item, Ours: ours, Holds: wlan.Known(holds), Tolerance: test}
}

// Measured returns a result for which the paper has neither figure nor claim.
func Measured(item string, ours float64) Result { return Result{Item: item, Ours: ours} }

// Against returns r with the paper's figure beside it.
func (r Result) Against(published float64) Result {
	r.Published = wlan.Known(published)
	return r
}

// Noting returns r with a remark, whether or not it holds.
func (r Result) Noting(note string) Result {
	r.Note = note
	return r
}

// Abrupt marks a figure that jumps with the draws, such as the best of them.
// [Jackknife] would misjudge its uncertainty, and gives it none.
func (r Result) Abrupt() Result {
	r.abrupt = true
	return r
}

// OwnTest marks a test of something that the paper does not claim. To pass it is
// no agreement with the paper.
func (r Result) OwnTest() Result {
	r.ownTest = true
	return r
}

// Otherwise returns r with the likely reason, if it does not hold.
func (r Result) Otherwise(reason string) Result {
	if r.Fails() {
		r.Note = reason
	}
	return r
}

// Fails reports whether r was tested and does not hold.
func (r Result) Fails() bool { return !r.Holds.Or(true) }

// A Verdict says how far a result agrees with its paper.
type Verdict string

// The verdicts.
const (
	// Figure means that it holds, and is within 15% of the published number.
	Figure Verdict = "figure"
	// Direction means that it holds only as an order, a trend or a wider range.
	Direction Verdict = "direction"
	Fails     Verdict = "fails"
	// None means that the paper has nothing to compare with.
	None Verdict = "none"
)

// Verdict keeps matched figures apart from matched directions, which Holds does not.
func (r Result) Verdict() Verdict {
	const near = 0.15
	holds, tested := r.Holds.Get()
	switch published, given := r.Published.Get(); {
	case !tested:
		return None
	case !holds:
		return Fails
	case r.ownTest:
		return None
	case given && math.Abs(r.Ours-published) <= near*math.Abs(published):
		return Figure
	}
	return Direction
}

// MarshalJSON keeps "holds" null where the paper gives no figure. The outcome of
// a claim in words, or on a plot, then goes into "claim_holds".
func (r Result) MarshalJSON() ([]byte, error) {
	type fields Result
	out := struct {
		fields
		ClaimHolds wlan.Maybe[bool] `json:"claim_holds,omitzero"`
		Verdict    Verdict          `json:"verdict"`
	}{fields: fields(r), Verdict: r.Verdict()}
	if _, ok := r.Published.Get(); !ok {
		out.Holds, out.ClaimHolds = wlan.Maybe[bool]{}, r.Holds
	}
	return json.Marshal(out)
}
