// Package sparse holds batches of design rows and the products over them.
//
// A batch keeps each column in the form that is cheapest for it: dense values,
// bits, a factor code, or sparse entries. No dummy column is ever built, so a
// product costs what the batch's non-zeros cost, and allocates nothing. The
// package knows nothing of files or models.
//
// The caller owes a batch that keeps the rules in its fields' comments, and
// vectors that are long enough: a product panics on an index out of range.
// Structs may gain fields, so write their literals with field names.
package sparse

// Layout says which part of a batch holds each coefficient's column. It is the
// same for every batch of a fit, and each coefficient is in exactly one part.
type Layout struct {
	P         int   // number of coefficients
	Intercept bool  // coefficient 0 is Dense[0], a column of ones
	Dense     []int // coefficient of each dense column, ascending
	Bits      []int // coefficient of each 0/1 column, ascending
	Factors   int   // number of code columns
	Sparse    bool  // whether rows have sparse entries

	// Groups, if not nil, gives each coefficient a group from 0 to P, or -1
	// for none. It promises that no row has codes or entries of two groups, as when
	// the groups are a factor's levels. Dense and bit columns have none. The engine
	// can then hold the information in O(P) memory.
	Groups []int32
}

// Batch is N rows of a design matrix X. Every value is finite. Products only
// read a batch, so its slices may be shared with whoever filled it.
type Batch struct {
	Layout *Layout
	N      int

	// Dense[k][i] is row i of coefficient Layout.Dense[k].
	Dense [][]float64

	// Bit i%64 of Bits[k][i/64] is row i of coefficient Layout.Bits[k]. Each
	// column has (N+63)/64 words, and the bits past N are zero.
	Bits [][]uint64

	// Codes[k][i] is the coefficient of factor k that is 1 in row i, or -1 if
	// none is. Factors come in ascending order of their coefficients.
	Codes [][]int32

	// Row i has entries Start[i] to Start[i+1] of Index and Value, with Index
	// strictly ascending. Start has N+1 elements if Layout.Sparse, else none.
	Start []int32
	Index []int32
	Value []float64
}

// Slice makes view share rows lo to hi of b, so view.Start[0] need not be 0.
// lo is a multiple of 64, and so is hi unless it is N.
func (b *Batch) Slice(view *Batch, lo, hi int) {
	view.Layout, view.N = b.Layout, hi-lo
	view.Dense, view.Bits, view.Codes = view.Dense[:0], view.Bits[:0], view.Codes[:0]
	for _, column := range b.Dense {
		view.Dense = append(view.Dense, column[lo:hi])
	}
	for _, column := range b.Bits {
		view.Bits = append(view.Bits, column[lo/64:(hi+63)/64])
	}
	for _, column := range b.Codes {
		view.Codes = append(view.Codes, column[lo:hi])
	}
	if b.Layout.Sparse {
		view.Start, view.Index, view.Value = b.Start[lo:hi+1], b.Index, b.Value
	}
}
