// Package information is the seam between a fit and the way in which its
// information matrix is held. Passes accumulate and merge a Matrix, solvers add a
// penalty and factor it, and the standard errors come from its Inverse.
package information

import (
	"context"

	"bigfit/sparse"
)

// Form is all that a pass knows of how the information of one model is held. It is plain data,
// and each kind is registered with gob.
type Form interface {
	// Size is the number of columns.
	Size() int
	// Bytes is the memory that one Sum takes.
	Bytes() int64
	// NewSum returns a matrix of zeros.
	NewSum() Sum
	NewAccumulator(layout *sparse.Layout) Accumulator
}

// Sum is a matrix that passes can fill and merge. Any other that a method takes has the same Form.
type Sum interface {
	Form() Form
	Zero()
	Scale(factor float64)
	Add(other Sum)
	// Contents returns the slices that hold its elements.
	Contents() []any
}

// Structure is a Form whose sums are each a Matrix.
type Structure interface {
	Form
	// New returns a matrix of zeros.
	New() Matrix
	// Precedes reports whether a Factor takes column i before column j, and may
	// regress j on it.
	Precedes(i, j int) bool
}

// Accumulator sums X'WX over batches, on one goroutine.
type Accumulator interface {
	// Add may hold parts back until Flush. A nil w means ones.
	Add(into Sum, x *sparse.Batch, w []float64)
	Flush(into Sum)
}

// Symmetric is a symmetric matrix that can be read.
type Symmetric interface {
	Size() int
	At(i, j int) float64
	// MulVec sets dst, which must not be x, to the matrix times x.
	MulVec(dst, x []float64)
}

// Matrix is an information matrix, or a sum of squared scores. Any other matrix
// that a method takes has the same Structure.
type Matrix interface {
	Symmetric
	Sum
	Structure() Structure
	CopyFrom(other Matrix)
	// AddAt adds to an element that is held, and so to its mirror image.
	AddAt(i, j int, value float64)
	// Factor overwrites the matrix with its Cholesky factor. A column is left out
	// if skip says so, or if its pivot is not positive.
	Factor(ctx context.Context, skip Skip) (Factor, error)
	// Each visits the elements of one triangle that are held.
	Each(visit func(i, j int, value float64))
}

// Skip is asked about each column once, with the part of its diagonal element
// that the columns before it leave, and the whole.
type Skip = func(j int, pivot, diagonal float64) bool

// Factor solves against a Matrix, less its skipped rows and columns.
type Factor interface {
	Skipped(j int) bool
	// Solve sets dst, which may be b, to the solution. It is 0 where skipped.
	Solve(dst, b []float64)
	// Regress returns the coefficients of column j on the kept columns that precede
	// it, by ascending column and without those that are zero.
	Regress(j int) (index []int, weight []float64)
	// Inverse has zeros in skipped rows and columns. It spends the factor.
	Inverse(ctx context.Context) (Inverse, error)
}

// Covariance is the covariance of a model's coefficients. It is safe for concurrent use.
type Covariance interface {
	Size() int
	// Complete reports whether every element is known. At is NaN for one that is not.
	Complete() bool
	At(i, j int) float64
	// Row sets dst to the whole of row i.
	Row(i int, dst []float64)
	// NewVariance returns the function, for one goroutine, that gives the variance
	// of a combination of distinct coefficients.
	NewVariance() func(index []int, value []float64) float64
	// Wald returns b'V⁻¹b, where V is the covariance of the given coefficients, which
	// ascend. It is NaN if V is singular or not known.
	Wald(ctx context.Context, index []int, b []float64) (float64, error)
}

// Draft is a Covariance that is still being made.
type Draft interface {
	Covariance
	Clone() Draft
	Scale(factor float64)
	// Subtract makes it the covariance of the coefficients after weight[k] times
	// coefficient j is taken from each coefficient index[k], which precedes it.
	Subtract(j int, index []int, weight []float64)
}

// Inverse is an inverse information, and so the bread of a sandwich.
type Inverse interface {
	Draft
	MulVec(dst, x []float64)
	// Sandwich returns the inverse times meat times the inverse. It spends meat.
	Sandwich(ctx context.Context, meat Matrix) (Draft, error)
	// SandwichOf is Sandwich for the sum of each vector times its transpose. If that
	// lacks the structure, it may take so many bytes to keep every element known.
	SandwichOf(ctx context.Context, vectors Vectors, bytes int64) (Draft, error)
}

// Vectors are the sparse vectors whose squares make a meat.
type Vectors struct {
	// Each visits the same vectors, with ascending indices, each time it is called.
	Each func(visit func(sign float64, index []int32, value []float64)) error
	// Signed is set if some squares are subtracted. Each is then called only once.
	Signed bool
}

// Moved returns a copy of m in another structure, with column j at position[j]. It
// returns nil if that has no place for some element.
func Moved(m Matrix, into Structure, position []int) Matrix {
	moved, fits := into.New(), true
	m.Each(func(i, j int, value float64) {
		if i, j = position[i], position[j]; value != 0 {
			if fits = fits && (i == j || into.Precedes(i, j) || into.Precedes(j, i)); fits {
				moved.AddAt(i, j, value)
			}
		}
	})
	if !fits {
		return nil
	}
	return moved
}

// Invert overwrites m with its inverse, less the columns that skip leaves out.
func Invert(ctx context.Context, m Matrix, skip Skip) (Inverse, error) {
	factor, err := m.Factor(ctx, skip)
	if err != nil {
		return nil, err
	}
	return factor.Inverse(ctx)
}

// Below returns the Skip that leaves out a column if the earlier ones leave less
// than the given share of its diagonal element.
func Below(share float64) Skip {
	return func(_ int, pivot, diagonal float64) bool { return pivot < share*diagonal }
}
