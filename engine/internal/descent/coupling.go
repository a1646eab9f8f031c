package descent

import (
	"context"

	"bigfit/engine/design"
	"bigfit/internal/numeric/information"
)

// Coupling is how a likelihood's rows depend on each other. The updates take one
// row at a time, so they see the others only through that row's offset.
type Coupling interface {
	traits() couplingTraits
	// outcomes returns what each row's update takes for its outcome.
	outcomes(b *design.Batch) []float64
	newOffsets() offsets
	// farWorse reports whether theta fits the window far worse than the start did.
	farWorse(r *runner, theta []float64) bool
	// sumInformation sums the sample's information into diagonal and, unless it is
	// nil, whole. It is that at theta, mixed with a share of that at the start.
	sumInformation(ctx context.Context, r *runner, sample design.Source, theta []float64, mixed float64, diagonal []float64, whole information.Matrix) error
}

type couplingTraits struct {
	// relative is set if only the differences between rows' η matter. Columns are
	// then centred with no intercept, and a row has no deviance of its own.
	relative bool
	// rowBytes is what offsets keep of each row. If it is not 0, they come from the
	// other rows of the window, which should be wide even when it is not shuffled.
	rowBytes float64
}

// offsets keeps the offsets of one run's window up to date.
type offsets interface {
	reset()
	keep(b *design.Batch)
	// begin is called when the window is loaded, and refresh once the count of
	// updates reaches due.
	begin(r *runner)
	due() int64
	refresh(r *runner)
}
