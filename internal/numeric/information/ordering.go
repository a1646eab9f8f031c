package information

// Ordering lists the column at each place of a structure.
type Ordering []int32

// Gather returns x by place.
func (o Ordering) Gather(x []float64) []float64 {
	ordered := make([]float64, len(o))
	for place, j := range o {
		ordered[place] = x[j]
	}
	return ordered
}

// Scatter undoes Gather. It leaves dst alone where a column is omitted.
func (o Ordering) Scatter(dst, ordered []float64) {
	for place, j := range o {
		dst[j] = ordered[place]
	}
}
