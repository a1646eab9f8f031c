package lanes

// Gather adds scale[i] times table[index[i]] to rows[i]. A nil scale means ones.
func Gather(rows, table []Lanes, index []int32, scale []float64) {
	mustFit(gather(rows[:len(index)], table, index, fitted(scale, len(index))))
}

// Scatter is the transpose of Gather: it adds scale[i] times rows[i] to table[index[i]].
func Scatter(table, rows []Lanes, index []int32, scale []float64) {
	mustFit(scatter(rows[:len(index)], table, index, fitted(scale, len(index))))
}

// Matrix is a sparse matrix whose row i has entries Starts[i] to Starts[i+1]. If Starts is nil,
// every row has all of Columns, and Values has the rows one after another.
type Matrix struct {
	Starts, Columns []int32
	Values          []float64
}

// Row returns the entries of row i.
func (m *Matrix) Row(i int) (columns []int32, values []float64) {
	if m.Starts == nil {
		return m.Columns, m.Values[i*len(m.Columns):][:len(m.Columns)]
	}
	return m.Columns[m.Starts[i]:m.Starts[i+1]], m.Values[m.Starts[i]:m.Starts[i+1]]
}

// Collect adds the first len(byRow) rows, times byColumn, to byRow.
func (m *Matrix) Collect(byRow, byColumn []Lanes) {
	m.checkLengths(len(byRow))
	mustFit(collect(byRow, byColumn, m))
}

// Spread is the transpose of Collect: it adds to byColumn.
func (m *Matrix) Spread(byColumn, byRow []Lanes) {
	m.checkLengths(len(byRow))
	mustFit(spread(byRow, byColumn, m))
}

func (m *Matrix) checkLengths(rows int) {
	if m.Starts == nil {
		mustFit(len(m.Values) >= rows*len(m.Columns))
	} else {
		mustFit(len(m.Starts) > rows && len(m.Values) >= len(m.Columns))
	}
}

func fitted(scale []float64, n int) []float64 {
	if scale == nil {
		return nil
	}
	return scale[:n]
}

func mustFit(ok bool) {
	if !ok {
		panic("lanes: index out of range")
	}
}

// The assembly returns false where these twins would panic.

func gatherGo(rows, table []Lanes, index []int32, scale []float64) bool {
	for i, at := range index {
		rows[i].Add(scaleAt(scale, i), &table[at])
	}
	return true
}

func scatterGo(rows, table []Lanes, index []int32, scale []float64) bool {
	for i, at := range index {
		table[at].Add(scaleAt(scale, i), &rows[i])
	}
	return true
}

func scaleAt(scale []float64, i int) float64 {
	if scale == nil {
		return 1
	}
	return scale[i]
}

func collectGo(byRow, byColumn []Lanes, m *Matrix) bool {
	for i := range byRow {
		columns, values := m.Row(i)
		var s0, s1, s2, s3 float64
		for k, at := range columns {
			w, v := values[k], &byColumn[at]
			s0, s1, s2, s3 = s0+w*v[0], s1+w*v[1], s2+w*v[2], s3+w*v[3]
		}
		byRow[i].Add(1, &Lanes{s0, s1, s2, s3})
	}
	return true
}

func spreadGo(byRow, byColumn []Lanes, m *Matrix) bool {
	for i, value := range byRow {
		columns, values := m.Row(i)
		for k, at := range columns {
			byColumn[at].Add(values[k], &value)
		}
	}
	return true
}
