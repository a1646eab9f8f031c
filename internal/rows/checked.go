package rows

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"bigfit/engine/design"
	"bigfit/sparse"
)

// Trusted vouches that the batches of a source that embeds it keep the contract.
type Trusted struct{}

func (Trusted) trusted() {}

// IsTrusted reports whether source embeds Trusted, or is a view of one that does.
func IsTrusted(source design.Source) bool {
	_, ok := source.(interface{ trusted() })
	return ok
}

// Checked returns source with each row held to the contract, and to what suits
// asks of a batch that has rows, until it has once been read in order.
func Checked(source design.Source, suits func(*design.Batch) error) design.Source {
	if IsTrusted(source) {
		return source
	}
	c := &checked{Source: source, suits: suits, sound: make([]atomic.Int64, source.Blocks()), first: make([]int64, source.Blocks()+1)}
	for block := range source.Blocks() {
		c.first[block+1] = c.first[block] + int64(source.BlockRows(block))
	}
	return c
}

type checked struct {
	design.Source
	suits func(*design.Batch) error
	first []int64        // each block's first row
	sound []atomic.Int64 // how many of each block's first rows have passed
	parts atomic.Pointer[parts]
}

// parts says which of its optional slices a batch has.
type parts struct {
	weight, offset, trials, entry, event, strata bool
	ways                                         int
}

func (c *checked) NewReader() design.Reader { return checkedReader{c.Source.NewReader(), c} }

type checkedReader struct {
	design.Reader
	source *checked
}

func (r checkedReader) Read(block, lo, hi int) (*design.Batch, error) {
	b, err := r.Reader.Read(block, lo, hi)
	sound := &r.source.sound[block]
	passed := sound.Load()
	if err != nil || int64(hi) <= passed {
		return b, err
	}
	if err := r.source.check(b, r.source.first[block]+int64(lo), hi-lo); err != nil {
		return nil, fmt.Errorf("the source breaks its contract: %w", err)
	}
	if int64(lo) <= passed {
		sound.CompareAndSwap(passed, int64(hi))
	}
	return b, nil
}

func (c *checked) check(b *design.Batch, first int64, stored int) error {
	switch {
	case b == nil:
		return fmt.Errorf("the read at row %d gave no batch and no error", first+1)
	case b.First != first:
		return fmt.Errorf("the batch at row %d has First = %d, not %d", first+1, b.First, first)
	case b.X.N > stored || b.X.N < stored && b.X.N > 0 && b.Kept == nil:
		return fmt.Errorf("the batch at row %d has %d of the %d rows asked for, and Kept does not say which", first+1, b.X.N, stored)
	case len(b.Y) != b.X.N:
		return fmt.Errorf("the batch at row %d: Y has %d elements, but needs %d", first+1, len(b.Y), b.X.N)
	case b.X.N == 0:
		return nil
	case !sameLayout(b.X.Layout, c.Layout()):
		return fmt.Errorf("the batch at row %d does not have the source's Layout", first+1)
	}
	has := parts{b.Weight != nil, b.Offset != nil, b.Trials != nil, b.Entry != nil, b.Event != nil, b.Strata != nil, len(b.Clusters)}
	if c.parts.CompareAndSwap(nil, &has); *c.parts.Load() != has {
		return errors.New("a slice is nil in some batches and not in others")
	}
	return cmp.Or(b.Check(), c.suits(b))
}

func sameLayout(a, b *sparse.Layout) bool {
	return a == b || a != nil && a.P == b.P && a.Intercept == b.Intercept && a.Factors == b.Factors && a.Sparse == b.Sparse &&
		slices.Equal(a.Dense, b.Dense) && slices.Equal(a.Bits, b.Bits) && slices.Equal(a.Groups, b.Groups)
}
