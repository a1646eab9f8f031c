package rows

import "bigfit/sparse"

// Combinations gives a batch's rows one at a time, as combinations of the coefficients.
type Combinations struct {
	rows  sparse.Rows
	index []int
	value []float64
}

// Load takes a batch's rows.
func (c *Combinations) Load(x *sparse.Batch) {
	c.rows.Reset(x.Layout)
	c.rows.Append(x)
}

// At returns row i, with the dense columns first. The caller may change it, and it is valid until the next call.
func (c *Combinations) At(i int) (index []int, value []float64) {
	dense, sparseIndex, sparseValue := c.rows.Row(i)
	c.index, c.value = append(c.index[:0], c.rows.Layout.Dense...), append(append(c.value[:0], dense...), sparseValue...)
	for _, j := range sparseIndex {
		c.index = append(c.index, int(j))
	}
	return c.index, c.value
}
