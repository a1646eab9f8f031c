//go:build !amd64 || noasm

package lanes

func gather(rows, table []Lanes, index []int32, scale []float64) bool {
	return gatherGo(rows, table, index, scale)
}

func scatter(rows, table []Lanes, index []int32, scale []float64) bool {
	return scatterGo(rows, table, index, scale)
}

func collect(byRow, byColumn []Lanes, m *Matrix) bool { return collectGo(byRow, byColumn, m) }
func spread(byRow, byColumn []Lanes, m *Matrix) bool  { return spreadGo(byRow, byColumn, m) }
