package smooth

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"bigfit/internal/formula/basis"
	"bigfit/internal/formula/distinct"
	"bigfit/internal/numeric/kernel"
)

// cachedEntries bounds the rows that a margin keeps for the values that it has met.
const cachedEntries = 1 << 18

// measure sums a smooth's columns over the rows, and finds its norm and its cover.
type measure struct {
	margins   []measuredMargin
	apart     bool // the sums are each margin's own, and not those of their product
	sums      []float64
	rows      float64
	norm      float64
	cover     Cover
	low, high []float64 // of every variable
}

type measuredMargin struct {
	Margin
	sums []float64

	values distinct.Index
	ids    []int32 // of the current rows
	rows   basis.Rows
	norms  []float64 // by id
	spare  []float64
}

func newMeasure(spec Spec, learned Learned) (*measure, error) {
	m, columns := &measure{apart: spec.Pure}, 1
	for k, own := range spec.Margins {
		margin, err := newMargin(own, learned.Margins[k], spec.Tensor)
		if err != nil {
			return nil, err
		}
		m.margins = append(m.margins, measuredMargin{Margin: margin, sums: make([]float64, own.Columns()), spare: make([]float64, margin.toColumns.RawMatrix().Cols)})
		m.low, m.high, columns = append(m.low, margin.Low...), append(m.high, margin.High...), columns*own.Columns()
	}
	if m.sums = make([]float64, columns); len(m.low) > 1 {
		m.cover = make(Cover, coverBytes)
	}
	return m, nil
}

func (m *measure) add(x [][]float64) {
	n := len(x[0])
	if m.rows += float64(n); m.cover != nil {
		m.cover.add(x, m.low, m.high)
	}
	for k := range m.margins {
		m.margins[k].evaluate(x)
		x = x[m.margins[k].Variables:]
	}
	// Rows that repeat the one before, as a day's do, are taken with it.
	for i, repeats := 0, 1.0; i < n; i++ {
		norm, same := 1.0, i+1 < n
		for k := range m.margins {
			margin := &m.margins[k]
			norm, same = norm*margin.norms[margin.ids[i]], same && margin.ids[i+1] == margin.ids[i]
		}
		if same {
			repeats++
			continue
		}
		for k := 0; m.apart && k < len(m.margins); k++ {
			addProducts(m.margins[k].sums, m.margins[k:k+1], i, repeats)
		}
		if !m.apart {
			addProducts(m.sums, m.margins, i, repeats)
		}
		m.norm, repeats = max(m.norm, norm), 1
	}
}

// addProducts adds scale times the Kronecker product of the margins' rows i.
func addProducts(sums []float64, margins []measuredMargin, i int, scale float64) {
	rows, id := &margins[0].rows, margins[0].ids[i]
	index, value := rows.Index[rows.Start[id]:rows.Start[id+1]], rows.Value[rows.Start[id]:]
	if len(margins) == 1 {
		for e, j := range index {
			sums[j] += scale * value[e]
		}
		return
	}
	stride := len(sums) / len(margins[0].sums)
	for e, j := range index {
		addProducts(sums[int(j)*stride:][:stride], margins[1:], i, scale*value[e])
	}
}

// evaluate finds the row and its norm for each point, once for each distinct value of a single variable.
func (m *measuredMargin) evaluate(x [][]float64) {
	if m.rows.Start == nil || m.Surface != nil || len(m.rows.Index) > cachedEntries {
		m.values.Reset()
		m.rows.Reset()
		m.norms = m.norms[:0]
	}
	if m.ids = slices.Grow(m.ids[:0], len(x[0]))[:len(x[0])]; m.Surface != nil {
		for i := range m.ids {
			m.ids[i] = int32(i)
		}
	} else {
		m.values.IDs(m.ids, x[0])
		x = [][]float64{m.values.Values[len(m.norms):]}
	}
	m.Append(&m.rows, x)
	for id := len(m.norms); id < m.rows.Len(); id++ {
		clear(m.spare)
		for e := m.rows.Start[id]; e < m.rows.Start[id+1]; e++ {
			kernel.Axpy(m.rows.Value[e], m.toColumns.RawRowView(int(m.rows.Index[e])), m.spare)
		}
		var norm float64
		for _, value := range m.spare {
			norm += math.Abs(value)
		}
		m.norms = append(m.norms, norm)
	}
}

func (m *measure) means(sums []float64) []float64 {
	floats.Scale(1/m.rows, sums)
	return sums
}
