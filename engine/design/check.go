package design

import (
	"cmp"
	"fmt"
	"math"
)

// Check reports the first way in which b breaks the rules of its fields, or of
// those of b.X. It suits the tests of a Source; the engine calls it too.
func (b *Batch) Check() error {
	if err := b.checkLengths(); err != nil {
		return err
	}
	if err := checkLayout(b.X.Layout); err != nil {
		return err
	}
	for _, part := range b.numbers() {
		for i, value := range part.values {
			if !finite(value) {
				return b.rowError(i, "%s is %v, but must be finite", part.name, value)
			}
		}
	}
	for i := range b.X.N {
		switch {
		case b.Weight != nil && b.Weight[i] < 0:
			return b.rowError(i, "Weight is %v, but cannot be negative", b.Weight[i])
		case b.Event != nil && b.Event[i] != 0 && b.Event[i] != 1:
			return b.rowError(i, "Event is %v, but must be 0 or 1", b.Event[i])
		case b.Entry != nil && b.Y != nil && b.Entry[i] >= b.Y[i]:
			return b.rowError(i, "Entry is %v, but must be before the stop time %v", b.Entry[i], b.Y[i])
		}
	}
	return cmp.Or(b.checkColumns(), b.checkEntries())
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func (b *Batch) rowError(i int, format string, args ...any) error {
	return fmt.Errorf("row %d: %s", b.Row(i)+1, fmt.Sprintf(format, args...))
}

type namedNumbers struct {
	name   string
	values []float64
}

func (b *Batch) numbers() []namedNumbers {
	return []namedNumbers{{"Y", b.Y}, {"Weight", b.Weight}, {"Offset", b.Offset}, {"Trials", b.Trials}, {"Entry", b.Entry}, {"Event", b.Event}}
}

func (b *Batch) checkLengths() (err error) {
	x := &b.X
	if x.Layout == nil {
		return fmt.Errorf("the batch at row %d has no Layout", b.First+1)
	}
	need := func(name string, present bool, length, want int) {
		if present && length != want && err == nil {
			err = fmt.Errorf("the batch at row %d: %s has %d elements, but needs %d", b.First+1, name, length, want)
		}
	}
	for _, part := range b.numbers() {
		need(part.name, part.values != nil, len(part.values), x.N)
	}
	need("Strata", b.Strata != nil, len(b.Strata), x.N)
	need("Kept", b.Kept != nil, len(b.Kept), x.N)
	for _, way := range b.Clusters {
		need("a way of Clusters", true, len(way), x.N)
	}
	need("X.Dense", true, len(x.Dense), len(x.Layout.Dense))
	need("X.Bits", true, len(x.Bits), len(x.Layout.Bits))
	need("X.Codes", true, len(x.Codes), x.Layout.Factors)
	need("X.Start", x.Layout.Sparse, len(x.Start), x.N+1)
	need("X.Value", x.Layout.Sparse, len(x.Value), len(x.Index))
	for _, column := range x.Dense {
		need("a column of X.Dense", true, len(column), x.N)
	}
	for _, column := range x.Bits {
		need("a column of X.Bits", true, len(column), (x.N+63)/64)
	}
	for _, column := range x.Codes {
		need("a column of X.Codes", true, len(column), x.N)
	}
	return err
}
