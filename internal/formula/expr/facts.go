package expr

import (
	"errors"
	"math"
	"slices"

	"bigfit/internal/formula/basis"
)

// ErrPending says that an expression waits for the facts in Compiler.Requests.
var ErrPending = errors.New("the formula needs something that was not learned from the data")

// Facts is what has been learned from the data, by Request.Key.
type Facts struct {
	Numbers map[string][]float64
	Levels  map[string][]string
}

// Want is the kind of fact in a Request.
type Want uint8

// All but WantLevels are answered in Facts.Numbers.
const (
	WantSummary    Want = iota // a Summary's Numbers
	WantQuantiles              // one for each of Probs, among the values from Lo to Hi
	WantRecurrence             // basis.Recurrence's coefficients for Degree
	WantLevels                 // the distinct values, in order
)

// Request asks for a fact about the values of X that are not missing.
type Request struct {
	Key    string
	Want   Want
	X      *Node
	Probs  []float64
	Lo, Hi float64
	Degree int
	Whole  bool // it ignores the subset
}

// Summary describes a numeric expression. SD is the sample standard deviation.
type Summary struct{ Count, Missing, Min, Max, Mean, SD float64 }

// Numbers returns the summary as a fact.
func (s Summary) Numbers() []float64 {
	return []float64{s.Count, s.Missing, s.Min, s.Max, s.Mean, s.SD}
}

// Summarise returns the Summary of x.
func (c *Compiler) Summarise(x *Node) (Summary, error) {
	if len(x.numbers) > 1 { // only its range is ever used
		return Summary{Min: slices.Min(x.numbers), Max: slices.Max(x.numbers)}, nil
	}
	if summary, known := c.KnownSummary(x); known {
		return summary, nil
	}
	return Summary{}, c.request(Request{Key: c.summaryKey(x), Want: WantSummary, X: x})
}

// KnownSummary is Summarise without asking for what has not been learned.
func (c *Compiler) KnownSummary(x *Node) (_ Summary, known bool) {
	if n := c.facts.Numbers[c.summaryKey(x)]; len(n) == 6 {
		return Summary{n[0], n[1], n[2], n[3], n[4], n[5]}, true
	}
	return Summary{}, false
}

func (c *Compiler) summaryKey(x *Node) string { return c.scope + "summary of " + x.Syntax.String() }

// quantiles keys its fact by the call, which settles the other arguments.
func (c *call) quantiles(x *Node, probs []float64, lo, hi float64) ([]float64, error) {
	if len(x.numbers) > 1 {
		return c.constantQuantiles(x, probs, lo, hi)
	}
	key := "quantiles for " + c.at.String()
	return c.learned(Request{Key: key, Want: WantQuantiles, X: x, Probs: probs, Lo: lo, Hi: hi}, len(probs))
}

// constantQuantiles are of R's type 7, as those of the data are.
func (c *call) constantQuantiles(x *Node, probs []float64, lo, hi float64) (quantiles []float64, _ error) {
	values := slices.DeleteFunc(slices.Sorted(slices.Values(x.numbers)), func(value float64) bool { return !(lo <= value && value <= hi) })
	if len(values) == 0 {
		return nil, c.at.Errorf("no value lies between the boundary knots")
	}
	for _, p := range probs {
		below, share := math.Modf(p * float64(len(values)-1))
		low, high := values[int(below)], values[min(int(below)+1, len(values)-1)]
		quantiles = append(quantiles, (1-share)*low+share*high)
	}
	return quantiles, nil
}

func (c *call) allQuantiles(x *Node, probs []float64) ([]float64, error) {
	return c.quantiles(x, probs, math.Inf(-1), math.Inf(1))
}

func (c *call) recurrence(x *Node, degree int) ([]float64, error) {
	key := "recurrence for " + c.at.String()
	return c.learned(Request{Key: key, Want: WantRecurrence, X: x, Degree: degree}, basis.RecurrenceLength(degree))
}

func (c *Compiler) learned(r Request, length int) ([]float64, error) {
	r.Key = c.scope + r.Key
	if numbers, known := c.facts.Numbers[r.Key]; known && len(numbers) == length {
		return numbers, nil
	}
	return nil, c.request(r)
}

func (c *Compiler) levels(x *Node) ([]string, error) {
	key := c.scope + "levels of " + x.Syntax.String()
	if levels, known := c.facts.Levels[key]; known {
		return levels, nil
	}
	return nil, c.request(Request{Key: key, Want: WantLevels, X: x})
}

// allLevels prefers the levels that the formula lists to those that the data hold.
func (c *Compiler) allLevels(x *Node) ([]string, error) {
	if x.listed != nil {
		return x.listed, nil
	}
	return c.levels(x)
}

func (c *Compiler) request(r Request) error {
	if !c.requested[r.Key] {
		c.requested[r.Key], r.Whole = true, c.scope != ""
		c.Requests = append(c.Requests, r)
	}
	return ErrPending
}

// Worst returns the first error other than ErrPending, or else ErrPending if it
// is among them. It lets one round of compiling collect every request.
func Worst(errs ...error) (worst error) {
	for _, err := range errs {
		if err != nil && !errors.Is(err, ErrPending) {
			return err
		} else if err != nil {
			worst = err
		}
	}
	return worst
}
