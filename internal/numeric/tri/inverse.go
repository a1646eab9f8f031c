package tri

import (
	"context"

	"bigfit/internal/numeric/kernel"
)

// Inverse returns the inverse of the factored matrix, with zeros in skipped
// rows and columns. It works in the factor's memory, so c is spent.
func (c *Cholesky) Inverse(ctx context.Context) (*Matrix, error) {
	return c.invert(ctx, (*inverting).invertRows, (*inverting).squareRows)
}

// InverseRoot is like Inverse, but returns the lower triangle L⁻¹.
func (c *Cholesky) InverseRoot(ctx context.Context) (*Matrix, error) {
	return c.invert(ctx, (*inverting).invertRows)
}

func (c *Cholesky) invert(ctx context.Context, steps ...func(v *inverting, ctx context.Context, lo, hi int) error) (*Matrix, error) {
	m := c.l
	c.l = nil
	v := &inverting{m: m, strip: kernel.NewStrip(), panel: make([]float64, m.N*blockSize)}
	for _, step := range steps {
		for lo := 0; lo < m.N; lo += blockSize {
			if err := step(v, ctx, lo, min(lo+blockSize, m.N)); err != nil {
				return nil, err
			}
		}
	}
	return m, nil
}

// inverting turns L into M = L⁻¹, and then M into M'M, a block of rows at a time.
type inverting struct {
	m     *Matrix
	strip *kernel.Strip
	panel []float64 // N rows of blockSize
}

func (v *inverting) panelRow(i int) []float64 { return v.panel[i*blockSize:][:blockSize] }

// packRows loads the strip with rows lo to hi, from column first on.
func (v *inverting) packRows(lo, hi, first int) {
	v.strip.SetRows(hi-lo, func(k int, row []float64) {
		if first <= lo+k {
			copy(row, v.m.Row(lo + k)[first:])
		}
	})
}

// invertRows finishes rows lo to hi of M by forward substitution, and takes
// them out of the later rows. On entry, columns before lo hold the right-hand
// side that is left, and the others still hold L.
func (v *inverting) invertRows(ctx context.Context, lo, hi int) error {
	m := v.m
	v.invertDiagonalBlock(lo, hi)
	for i := hi; i < m.N; i++ {
		row, negated := m.span(i, lo, hi), v.panelRow(i)
		for k, l := range row {
			negated[k], row[k] = -l, 0
		}
	}
	for j := 0; j < hi; j += stripWidth {
		if err := ctx.Err(); err != nil {
			return err
		}
		rows := func(i int) (c, a []float64) { return m.span(i, j, min(j+stripWidth, hi)), v.panelRow(i) }
		if j < lo {
			v.packRows(lo, hi, j)
			for i := lo; i < hi; i++ {
				clear(m.span(i, j, j+stripWidth))
			}
			v.strip.MulAdd(lo, hi, rows)
		}
		v.packRows(lo, hi, j)
		v.strip.MulAdd(hi, m.N, rows)
	}
	return nil
}

// invertDiagonalBlock inverts the triangle in rows and columns lo to hi, and
// leaves a copy, padded with zeros, in the same rows of the panel.
func (v *inverting) invertDiagonalBlock(lo, hi int) {
	for i := lo; i < hi; i++ {
		row, inverse := v.m.span(i, lo, hi), v.panelRow(i)
		clear(inverse)
		if root := row[i-lo]; root != 0 {
			for k, l := range row[:i-lo] {
				kernel.Axpy(-l/root, v.panelRow(lo + k)[:k+1], inverse)
			}
			inverse[i-lo] = 1 / root
		}
		copy(row, inverse)
	}
}

// squareRows replaces rows lo to hi of M by their share of M'M, which reaches no later row.
func (v *inverting) squareRows(ctx context.Context, lo, hi int) error {
	m := v.m
	clear(v.panel[:hi*blockSize])
	for k := lo; k < hi; k++ {
		row := m.Row(k)
		for j, value := range row {
			v.panel[j*blockSize+k-lo] = value
		}
		clear(row)
	}
	for j := 0; j < hi; j += stripWidth {
		if err := ctx.Err(); err != nil {
			return err
		}
		v.strip.SetRows(hi-lo, func(k int, row []float64) {
			for c := range min(stripWidth, hi-j) {
				row[c] = v.panel[(j+c)*blockSize+k]
			}
		})
		v.strip.MulAdd(j, hi, func(i int) (c, a []float64) { return m.span(i, j, j+stripWidth), v.panelRow(i) })
	}
	return nil
}
