package smooth

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"bigfit/internal/formula/basis"
	"bigfit/internal/numeric/kernel"
)

// surfaceGroup points share each strip of the weights, while their Green's functions stay in cache.
const surfaceGroup = 256

// Surface is the basis of a thin plate in two variables.
type Surface struct {
	*LearnedPlate
	knots [4][]float64 // of each, about the origin: 1, x, y and x² + y²
	reach float64      // the largest of the last
}

func newSurface(knots []float64, plate *LearnedPlate) *Surface {
	s := &Surface{LearnedPlate: plate}
	for knot := range slices.Chunk(knots, 2) {
		x, y := knot[0]-plate.Origin[0], knot[1]-plate.Origin[1]
		for k, value := range [...]float64{1, x, y, x*x + y*y} {
			s.knots[k] = append(s.knots[k], value)
		}
		s.reach = max(s.reach, x*x+y*y)
	}
	return s
}

// greens sets dst to r² log r², for the distance r from a point to each knot from the first on.
func (s *Surface) greens(dst, spare []float64, first int, x, y float64) {
	const rounding = 4e-15 // of an expanded square, which must stay above zero at a knot
	x, y = x-s.Origin[0], y-s.Origin[1]
	clear(dst)
	kernel.Axpy4(&[4]float64{x*x + y*y + rounding*s.reach, -2 * x, -2 * y, 1},
		&[4][]float64{s.knots[0][first:], s.knots[1][first:], s.knots[2][first:], s.knots[3][first:]}, dst)
	kernel.Log(spare[:len(dst)], dst)
	kernel.Mul(dst, dst, spare[:len(dst)])
}

// Append adds a row, with an entry in every column, for each point.
func (s *Surface) Append(rows *basis.Rows, x, y []float64) {
	k, first := len(s.Scales), len(rows.Value)
	for i := range x {
		for j := range k {
			rows.Index, rows.Value = append(rows.Index, int32(j)), append(rows.Value, 0)
		}
		copy(rows.Value[len(rows.Value)-3:], []float64{1, x[i] - s.Origin[0], y[i] - s.Origin[1]})
		rows.EndRow()
	}
	values := rows.Value[first:]
	if len(x) > 0 {
		s.addBends(values, x, y)
	}
	for row := range slices.Chunk(values, k) {
		kernel.Mul(row, row, s.Scales)
		floats.Scale(planeGreen, row[:k-3])
	}
}

// addBends multiplies the points' Green's functions by the weights, a strip at a time.
func (s *Surface) addBends(values, x, y []float64) {
	k, strip := len(s.Scales), kernel.NewStrip()
	greens, spare := make([]float64, min(len(x), surfaceGroup)*kernel.StripDepth), make([]float64, kernel.StripDepth)
	for first := 0; first < len(x); first += surfaceGroup {
		count := min(surfaceGroup, len(x)-first)
		for knot := 0; knot < len(s.Weights); knot += kernel.StripDepth {
			depth := min(kernel.StripDepth, len(s.Weights)-knot)
			for i := range count {
				s.greens(greens[i*depth:][:depth], spare, knot, x[first+i], y[first+i])
			}
			for column := 0; column < k-3; column += kernel.StripWidth {
				width := min(kernel.StripWidth, k-3-column)
				strip.SetRows(depth, func(j int, row []float64) { copy(row, s.Weights[knot+j][column:]) })
				strip.MulAdd(0, count, func(i int) (c, a []float64) { return values[(first+i)*k+column:][:width], greens[i*depth:] })
			}
		}
	}
}
