package lanes

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// whole returns small whole numbers, so that every sum is exact.
func whole(r *rand.Rand, n int) []Lanes {
	all := make([]Lanes, n)
	for i := range all {
		for lane := range Width {
			all[i][lane] = float64(r.IntN(41) - 20)
		}
	}
	return all
}

func randomMatrix(r *rand.Rand, rows, columns int, grid bool) *Matrix {
	m, width := &Matrix{}, r.IntN(6)
	for range width {
		m.Columns = append(m.Columns, r.Int32N(int32(columns)))
	}
	if !grid {
		m.Starts, m.Columns = []int32{0}, nil
	}
	for range rows {
		if !grid {
			width = r.IntN(6)
			for range width {
				m.Columns = append(m.Columns, r.Int32N(int32(columns)))
			}
			m.Starts = append(m.Starts, int32(len(m.Columns)))
		}
		for range width {
			m.Values = append(m.Values, float64(r.IntN(9)-4))
		}
	}
	return m
}

func TestProductsEqualTheirPlainLoops(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for trial := range 400 {
		rows, columns := r.IntN(20), 1+r.IntN(9)
		m, byRow, byColumn := randomMatrix(r, rows, columns, trial%2 == 0), whole(r, rows), whole(r, columns)
		var scale []float64
		if trial%4 == 3 { // one entry in each row is a gather
			m = &Matrix{Starts: []int32{0}}
			for i := range rows {
				m.Starts, m.Columns, m.Values = append(m.Starts, int32(i+1)), append(m.Columns, r.Int32N(int32(columns))), append(m.Values, float64(1+trial/4%2*r.IntN(5)))
			}
			if trial/4%2 == 1 {
				scale = m.Values
			}
		}
		wantRows, wantColumns := slices.Clone(byRow), slices.Clone(byColumn)
		for i := range rows {
			index, values := m.Row(i)
			for k, j := range index {
				for lane := range Width {
					wantRows[i][lane] += values[k] * byColumn[j][lane]
					wantColumns[j][lane] += values[k] * byRow[i][lane]
				}
			}
		}
		check := func(name string, toRows, toColumns func(byRow, byColumn []Lanes)) {
			gotRows, gotColumns := slices.Clone(byRow), slices.Clone(byColumn)
			toRows(gotRows, byColumn)
			if toColumns(byRow, gotColumns); !slices.Equal(gotRows, wantRows) || !slices.Equal(gotColumns, wantColumns) {
				t.Fatalf("%s of %+v: got %v and %v, want %v and %v", name, m, gotRows, gotColumns, wantRows, wantColumns)
			}
		}
		check("Collect and Spread", m.Collect, func(a, b []Lanes) { m.Spread(b, a) })
		check("their twins", func(a, b []Lanes) { collectGo(a, b, m) }, func(a, b []Lanes) { spreadGo(a, b, m) })
		if trial%4 == 3 {
			check("Gather and Scatter", func(a, b []Lanes) { Gather(a, b, m.Columns, scale) }, func(a, b []Lanes) { Scatter(b, a, m.Columns, scale) })
			check("their twins", func(a, b []Lanes) { gatherGo(a, b, m.Columns, scale) }, func(a, b []Lanes) { scatterGo(a, b, m.Columns, scale) })
		}
	}
}

func TestAnIndexOutOfRangePanics(t *testing.T) {
	two := make([]Lanes, 2)
	for _, bad := range []int32{-1, 2} {
		index, values := []int32{0, bad}, []float64{1, 1}
		for name, product := range map[string]func(){
			"Gather":  func() { Gather(two, two, index, nil) },
			"Scatter": func() { Scatter(two, two, index, values) },
			"Collect": func() { (&Matrix{Columns: index, Values: values}).Collect(two[:1], two) },
			"Spread":  func() { (&Matrix{Starts: []int32{0, 1, 2}, Columns: index, Values: values}).Spread(two, two) },
			"starts": func() {
				(&Matrix{Starts: []int32{0, 3 * bad}, Columns: []int32{0, 0}, Values: values}).Collect(two[:1], two)
			},
		} {
			func() {
				defer func() {
					if recover() == nil {
						t.Errorf("%s took the index %d", name, bad)
					}
				}()
				product()
			}()
		}
	}
}
