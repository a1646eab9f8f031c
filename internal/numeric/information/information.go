// Package information is the seam between a fit and the way in which its
// information matrix is held. Passes accumulate and merge a Matrix, solvers add a
// penalty and factor it, and the standard errors come from its Inverse.
package information

import (
	"context"

	"bigfit/sparse"
)

// Structure is a way to hold the information of one model. It is plain data.
type Structure interface {
	// Bytes is the memory that one Matrix takes.
	Bytes() int64
	// New returns a matrix of zeros.
	New() Matrix
	NewAccumulator(layout *sparse.Layout) Accumulator
}

// Accumulator sums X'WX over batches, on one goroutine.
type Accumulator interface {
	// Add may hold parts back until Flush. A nil w means ones.
	Add(into Matrix, x *sparse.Batch, w []float64)
	Flush(into Matrix)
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
	Structure() Structure
	Zero()
	Scale(factor float64)
	Add(other Matrix)
	CopyFrom(other Matrix)
	AddDiagonal(j int, value float64)
	// Factor overwrites the matrix with its Cholesky factor. A column is left out
	// if skip says so, or if its pivot is not positive.
	Factor(ctx context.Context, skip Skip) (Factor, error)
	// Moved returns a copy in another structure, with column j at position[j].
	Moved(into Structure, position []int) Matrix
}

// Skip is asked about each column once, with the part of its diagonal element
// that the columns before it leave, and the whole.
type Skip = func(j int, pivot, diagonal float64) bool

// Factor solves against a Matrix, less its skipped rows and columns.
type Factor interface {
	Skipped(j int) bool
	// Solve sets dst, which may be b, to the solution. It is 0 where skipped.
	Solve(dst, b []float64)
	// Regress sets dst to the coefficients of column j on the kept columns before it.
	Regress(j int, dst []float64)
	// Inverse has zeros in skipped rows and columns. It spends the factor.
	Inverse(ctx context.Context) (Inverse, error)
}

// Covariance is the covariance of a model's coefficients.
type Covariance interface {
	Symmetric
	// DotRow returns the product of x with the start of row i, for len(x) <= i.
	DotRow(i int, x []float64) float64
}

// Inverse is an inverse information on its way to being a Covariance.
type Inverse interface {
	Covariance
	Scale(factor float64)
	// Sandwich returns the inverse times meat times the inverse. It spends meat.
	Sandwich(ctx context.Context, meat Matrix) (Inverse, error)
	// Subtract makes it the covariance of the coefficients after weight[k] times
	// coefficient j is taken from each coefficient index[k].
	Subtract(j int, index []int, weight []float64)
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
