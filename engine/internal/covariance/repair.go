package covariance

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"

	"bigfit/internal/numeric/gram"
	"bigfit/internal/numeric/information"
	"bigfit/internal/text/option"
)

// roundedNegative is how far below zero rounding can take a correlation matrix's eigenvalue.
const roundedNegative = 1e-9

// repair returns a multi-way covariance with its negative eigenvalues set to zero, as
// fixest does after Cameron, Gelbach and Miller (2011).
func (fit *Fit) repair(ctx context.Context, matrix information.Covariance) (information.Covariance, error) {
	const squareMatrix = 2 // packed ones
	p, working := matrix.Size(), matrix
	if !matrix.Complete() || (1+squareMatrix)*(information.Dense{P: p}).Bytes() > fit.Memory.WholeCovariance+fit.Memory.ScoreSums+fit.Memory.Matrices*2/3 {
		fit.Note("A multi-way covariance may not be positive. This one was neither checked nor repaired, which needs a larger %v.", option.Memory)
		return matrix, nil
	}
	if rebased, ok := matrix.(information.Rebased); ok {
		working = rebased.Working
	}
	repaired := information.NewPacked(p)
	if positive, err := semidefinite(ctx, working, repaired); positive || err != nil {
		return matrix, err
	}
	vectors := make([]float64, p*p)
	for i := range p {
		matrix.Row(i, vectors[i*p:][:p])
		copy(repaired.Matrix.Row(i), vectors[i*p:])
	}
	values, err := eigen(ctx, vectors, p)
	if err != nil {
		return nil, err
	}
	sum, vector := gram.NewOuterSum(repaired.Matrix), make([]float64, p)
	for k := 0; k < p && values[k] < 0; k++ {
		for j := range vector {
			vector[j] = vectors[j*p+k]
		}
		sum.Add(-values[k], vector)
	}
	sum.Flush()
	fit.Note("The multi-way clustered covariance was not positive semi-definite, so its negative eigenvalues were set to zero, as fixest does. " +
		"That is a sign of too few clusters in some way, or of terms that repeat the clusters.")
	return repaired, nil
}

// semidefinite tests the matrix by a Cholesky factor, in workspace.
func semidefinite(ctx context.Context, matrix information.Covariance, workspace information.Packed) (bool, error) {
	row := make([]float64, matrix.Size())
	for i := range row {
		matrix.Row(i, row)
		row[i] += roundedNegative * math.Abs(row[i])
		copy(workspace.Matrix.Row(i), row)
	}
	positive := true
	_, err := workspace.Factor(ctx, func(_ int, pivot, _ float64) bool {
		positive = positive && pivot >= 0
		return false
	})
	return positive, err
}

// eigen returns the ascending eigenvalues of a square matrix, and overwrites its columns
// with their vectors. It can take minutes, so it is abandoned if ctx ends.
func eigen(ctx context.Context, matrix []float64, n int) ([]float64, error) {
	values, done := make([]float64, n), make(chan bool, 1)
	go func() {
		symmetric, size := blas64.Symmetric{N: n, Stride: n, Uplo: blas.Upper, Data: matrix}, []float64{0}
		lapack64.Syev(lapack.EVCompute, symmetric, values, size, -1)
		done <- lapack64.Syev(lapack.EVCompute, symmetric, values, make([]float64, int(size[0])), int(size[0]))
	}()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case ok := <-done:
		if !ok {
			return nil, errors.New("the multi-way covariance has no eigenvalues, so it cannot be repaired\n  Rescale the largest columns, or cluster in one way.")
		}
		return values, nil
	}
}
