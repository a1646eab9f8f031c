package formula

import "slices"

// productExpander multiplies out a term with several bases or sparse rows, or with a number.
type productExpander struct {
	*product
	inner   []expander
	strands []strand
	rows    entries
}

func (e *productExpander) expand(r *reader) (strand, error) {
	e.strands = e.strands[:0]
	for _, inner := range e.inner {
		s, err := inner.expand(r)
		if err != nil {
			return strand{}, err
		}
		e.strands = append(e.strands, s)
	}
	rows, scale := &e.rows, r.scale(e.product)
	rows.Reset()
	for i, cell := range r.cells(e.product) {
		if cell >= 0 && scale[i] != 0 && (len(e.strands) != 2 || !multiplyCubics(rows, &e.strands[0], &e.strands[1], i, cell, scale[i])) {
			multiplyOut(rows, e.strands, i, cell, scale[i])
		}
		if rows.EndRow(); len(rows.Index) > maxBatchEntries {
			return strand{}, r.tooManyEntries()
		}
	}
	return strandOf(rows), nil
}

// multiplyOut appends the products of the strands' rows i, times scale and counted from first. Indices
// ascend, because later parts have the larger strides.
func multiplyOut(rows *entries, strands []strand, i int, first int32, scale float64) {
	if len(strands) == 0 {
		rows.Index, rows.Value = append(rows.Index, first), append(rows.Value, scale)
		return
	}
	index, value := strands[len(strands)-1].row(i)
	if len(strands) > 1 {
		for m, j := range index {
			multiplyOut(rows, strands[:len(strands)-1], i, first+j, scale*value[m])
		}
		return
	}
	allIndex, allValue := rows.Index, rows.Value
	for m, j := range index {
		allIndex, allValue = append(allIndex, first+j), append(allValue, scale*value[m])
	}
	rows.Index, rows.Value = allIndex, allValue
}

// multiplyCubics is multiplyOut for two rows of four entries each, as a tensor product of cubic splines
// mostly has. It reports whether they are such.
func multiplyCubics(rows *entries, inner, outer *strand, i int, first int32, scale float64) bool {
	a, u := inner.row(i)
	b, v := outer.row(i)
	if len(a) != 4 || len(u) != 4 || len(b) != 4 || len(v) != 4 {
		return false
	}
	next := len(rows.Index)
	if cap(rows.Index) < next+16 || cap(rows.Value) < next+16 {
		rows.Index, rows.Value = slices.Grow(rows.Index, 16), slices.Grow(rows.Value, 16)
	}
	rows.Index = rows.Index[:next+16]
	rows.Value = rows.Value[:next+16]
	index, value := (*[16]int32)(rows.Index[next:]), (*[16]float64)(rows.Value[next:])
	a0, a1, a2, a3, u0, u1, u2, u3 := first+a[0], first+a[1], first+a[2], first+a[3], scale*u[0], scale*u[1], scale*u[2], scale*u[3]
	for m := range 4 {
		index[4*m], index[4*m+1], index[4*m+2], index[4*m+3] = b[m]+a0, b[m]+a1, b[m]+a2, b[m]+a3
		value[4*m], value[4*m+1], value[4*m+2], value[4*m+3] = v[m]*u0, v[m]*u1, v[m]*u2, v[m]*u3
	}
	return true
}
