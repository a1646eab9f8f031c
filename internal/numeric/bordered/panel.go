package bordered

import (
	"cmp"
	"slices"

	"bigfit/internal/numeric/gram"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
	"bigfit/sparse"
)

const (
	panelRows = 512 // taken together, so that their columns stay in cache
	cacheLine = 8   // of padding, or every column would compete for one set of the cache
	// A panel pays if rows have fewestEntries, and together touch no more than
	// panelSpread columns for each.
	fewestEntries, panelSpread = 6, 5
)

// panel sums neighbouring rows as dense columns. In a sorted file they touch few, and
// dense products cost a fraction of scattered ones.
type panel struct {
	*Structure
	gram   *gram.Gram
	batch  sparse.Batch
	square tri.Matrix

	slot    []int32 // by coefficient: where its column starts in storage, or 0
	columns []panelColumn
	storage []float64
}

type panelColumn struct {
	j      int32
	values []float64
}

func newPanel(s *Structure) *panel {
	p := &panel{Structure: s}
	p.batch.Layout = new(sparse.Layout)
	p.gram = gram.New(p.batch.Layout)
	return p
}

// add adds up to panelRows rows, unless that would not pay.
func (p *panel) add(data []float64, x *sparse.Batch, w []float64) bool {
	entries := x.Entries() / x.N
	onlyColumns := len(x.Codes) == 0 && !x.Layout.Sparse // which gram sums better as they are
	if onlyColumns || entries < fewestEntries || w != nil && 3*countNonZero(w[:x.N]) < x.N {
		return false
	}
	gathered := p.collect(x, len(x.Bits)+panelSpread*entries)
	for _, column := range p.columns {
		p.slot[column.j] = 0
	}
	if !gathered {
		return false
	}
	for k, j := range x.Layout.Dense {
		p.columns = append(p.columns, panelColumn{int32(j), x.Dense[k]})
	}
	p.columns = slices.DeleteFunc(p.columns, func(c panelColumn) bool { return p.Group[c.j] == Omitted })
	slices.SortFunc(p.columns, func(a, b panelColumn) int { return cmp.Compare(p.Place[a.j], p.Place[b.j]) })

	b, layout := &p.batch, p.batch.Layout
	b.N, b.Dense, layout.Dense = x.N, b.Dense[:0], layout.Dense[:0]
	for k, column := range p.columns {
		b.Dense, layout.Dense = append(b.Dense, column.values), append(layout.Dense, k)
	}
	p.square = tri.Matrix{N: len(p.columns), Data: resized(p.square.Data, triangle(len(p.columns)))}
	clear(p.square.Data)
	p.gram.Add(&p.square, b, w)
	p.spread(data)
	return true
}

func countNonZero(w []float64) (count int) {
	for _, weight := range w {
		if weight != 0 {
			count++
		}
	}
	return count
}

// collect makes a column for each coefficient that is not dense, if there are at most so many.
func (p *panel) collect(x *sparse.Batch, most int) bool {
	if p.slot == nil {
		p.slot = make([]int32, len(p.Group))
	}
	stride := x.N + cacheLine
	p.columns, p.storage = p.columns[:0], resized(p.storage, (most+1)*stride)
	open := func(j int32) bool {
		if len(p.columns) == most {
			return false
		}
		p.slot[j] = int32((len(p.columns) + 1) * stride)
		values := p.storage[p.slot[j]:][:x.N]
		clear(values)
		p.columns = append(p.columns, panelColumn{j, values})
		return true
	}
	for k, words := range x.Bits {
		open(int32(x.Layout.Bits[k]))
		for i := range x.N {
			p.columns[k].values[i] = float64(words[i/kernel.WordBits] >> (i % kernel.WordBits) & 1)
		}
	}
	for _, codes := range x.Codes {
		for i, j := range codes[:x.N] {
			if j < 0 {
				continue
			}
			if p.slot[j] == 0 && !open(j) {
				return false
			}
			p.storage[int(p.slot[j])+i] = 1
		}
	}
	for i := 0; x.Layout.Sparse && i < x.N; {
		var missing int32
		if i, missing = placeEntries(p.storage, p.slot, x, i); i < x.N && !open(missing) {
			return false
		}
	}
	return true
}

// placeEntries stores the entries of the rows from first on, until it meets a coefficient
// with no slot. A loop with no call in it keeps everything in registers.
func placeEntries(storage []float64, slot []int32, x *sparse.Batch, first int) (row int, missing int32) {
	start, index := x.Start[:x.N+1], x.Index[:x.Start[x.N]]
	value := x.Value[:len(index)]
	for row = first; row < x.N; row++ {
		for e, end := int(start[row]), int(start[row+1]); e < end; e++ {
			at := int(slot[index[e]])
			if at == 0 {
				return row, index[e]
			}
			storage[at+row] = value[e]
		}
	}
	return row, 0
}

// spread adds the columns' products to their elements. Those of two blocks are zero.
func (p *panel) spread(data []float64) {
	for k, column := range p.columns {
		group, place := p.Group[column.j], int(p.Place[column.j])
		var row []float64
		shift := 0 // from a place in the block to its element
		if group == Border {
			row = data[triangle(place):]
		} else {
			r := place - int(p.First[group])
			row, shift = data[p.Offset[group]+r*p.K+triangle(r):], p.K-int(p.First[group])
		}
		for l, product := range p.square.Row(k) {
			switch other := p.columns[l].j; p.Group[other] {
			case Border:
				row[p.Place[other]] += product
			case group:
				row[int(p.Place[other])+shift] += product
			}
		}
	}
}
