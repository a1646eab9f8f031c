package crossed

import (
	"slices"

	"bigfit/internal/numeric/lanes"
)

// mostNarrow effects are few enough to have their columns of the Schur complement made outright.
const mostNarrow = 16

// narrow is those columns, for minors such as the year. Such a factor's table with the major can be
// as long as the rows, and once they are made, no iteration has to read it.
type narrow struct {
	factors []*factor
	places  []int32      // of their effects, in a vector of the minors
	columns lanes.Matrix // a row for each of the minors' effects
	own     []lanes.Lanes
}

// makeNarrow costs a whole product for every four columns, so it is for solves that are slow.
func (a *Information) makeNarrow() {
	n, start := &narrow{}, a.major.size()
	for _, f := range slices.Backward(a.minors[min(1, len(a.minors)):]) {
		if len(n.places)+f.size() <= mostNarrow {
			n.factors = append(n.factors, f)
			for e := range f.size() {
				n.columns.Columns, n.places = append(n.columns.Columns, int32(len(n.places))), append(n.places, int32(f.first-start+e))
			}
		}
	}
	width := len(n.places)
	if width > 0 {
		n.columns.Values, n.own = make([]float64, (a.size-start)*width), make([]lanes.Lanes, 2*width)
		units, product := make([]lanes.Lanes, a.size-start), make([]lanes.Lanes, a.size-start)
		for first := 0; first < width; first += lanes.Width {
			clear(units)
			for lane, place := range n.places[first:min(first+lanes.Width, width)] {
				units[place][lane] = 1
			}
			a.multiplyWithout(nil, product, units)
			for e := range product {
				copy(n.columns.Values[e*width:][first:width], product[e][:])
			}
		}
	}
	a.narrow = n
}

// multiply sets product to the Schur complement of the major's blocks, times x.
func (a *Information) multiply(product, x []lanes.Lanes) {
	n := a.narrow
	if n == nil || n.factors == nil {
		a.multiplyWithout(nil, product, x)
		return
	}
	a.multiplyWithout(n.factors, product, x)
	given, found := n.own[:len(n.places)], n.own[len(n.places):]
	clear(n.own)
	lanes.Gather(given, x, n.places, nil)
	n.columns.Collect(product, given)
	n.columns.Spread(found, x)
	for k, place := range n.places {
		product[place] = found[k]
	}
}
