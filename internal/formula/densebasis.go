package formula

import (
	"bigfit/internal/formula/distinct"
	"bigfit/internal/formula/expr"
)

// mostTabulated values of a basis's columns stay near the processor.
const mostTabulated = 1 << 14

// denseBasis fills a basis's columns. While its argument has few distinct values, as an age in
// years has, it evaluates each of them once.
type denseBasis struct {
	values  distinct.Index
	columns [][]float64 // by id
	direct  bool        // there proved to be too many
}

func (d *denseBasis) fill(r *reader, b *expr.Basis, columns [][]float64, x []float64) {
	var ids []int32
	known := len(d.values.Values)
	if !d.direct {
		ids = r.ints.next(len(x))
		d.values.IDs(ids, x)
	}
	if d.direct || len(d.values.Values)*len(columns) > mostTabulated {
		*d = denseBasis{direct: true}
		b.Fill(columns, x)
		return
	}
	if fresh := d.values.Values[known:]; len(fresh) > 0 || d.columns == nil {
		d.columns = expr.Resize(d.columns, len(columns))
		added := make([][]float64, len(columns))
		for k := range added {
			d.columns[k] = append(d.columns[k], fresh...)
			added[k] = d.columns[k][known:]
		}
		b.Fill(added, fresh)
	}
	for k, column := range columns {
		byID, column := d.columns[k], column[:len(ids)]
		for i, id := range ids {
			column[i] = byID[id]
		}
	}
}
