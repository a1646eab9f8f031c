package basis

// Functions is a basis with a function for each column.
type Functions []func(x float64) float64

// Columns implements Basis.
func (f Functions) Columns() int { return len(f) }

// MaxEntries implements Basis.
func (f Functions) MaxEntries() int { return len(f) }

// Append implements Basis.
func (f Functions) Append(rows *Rows, x []float64) {
	for _, at := range x {
		for k, column := range f {
			if value := column(at); value != 0 {
				rows.Index, rows.Value = append(rows.Index, int32(k)), append(rows.Value, value)
			}
		}
		rows.EndRow()
	}
}

// Fill implements Basis.
func (f Functions) Fill(columns [][]float64, x []float64) {
	for k, column := range f {
		for i, at := range x {
			columns[k][i] = column(at)
		}
	}
}
