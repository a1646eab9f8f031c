package kernel

// Coordinate is what a stochastic update needs of one coefficient, in one vector
// register and half a cache line.
type Coordinate struct{ Value, Lag, Scale, Shift float64 }

// SumCoordinates returns Σ Value·x, Σ Scale·x² and Σ Shift·x over a sparse row x.
func SumCoordinates(table []Coordinate, index []int32, x []float64) (values, scales, shifts float64) {
	var sums Coordinate
	if len(index) > 0 && !sumCoordinates(&sums, table, index, x[:len(index)]) {
		panic("kernel: coordinate out of range")
	}
	return sums.Value, sums.Scale, sums.Shift
}

// MoveCoordinates adds toValue·Scale·x to each Value, and toLag·Scale·x to each Lag.
// First it asks for the coordinates of a coming row, while the processor may still be working out toValue.
func MoveCoordinates(table []Coordinate, index []int32, x []float64, toValue, toLag float64, next []int32) {
	if len(index) > 0 && !moveCoordinates(table, index, x[:len(index)], toValue, toLag, next) {
		panic("kernel: coordinate out of range")
	}
}

func sumCoordinatesGo(sums *Coordinate, table []Coordinate, index []int32, x []float64) bool {
	var values, scales, shifts float64
	for k, j := range index {
		c := &table[j]
		values += c.Value * x[k]
		scales += c.Scale * x[k] * x[k]
		shifts += c.Shift * x[k]
	}
	*sums = Coordinate{Value: values, Scale: scales, Shift: shifts}
	return true
}

func moveCoordinatesGo(table []Coordinate, index []int32, x []float64, toValue, toLag float64, _ []int32) bool {
	for k, j := range index {
		c := &table[j]
		scaled := c.Scale * x[k]
		c.Value += toValue * scaled
		c.Lag += toLag * scaled
	}
	return true
}
