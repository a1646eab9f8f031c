package absorb

import (
	"errors"

	"bigfit/engine/design"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/lanes"
	"bigfit/internal/rows"
	"bigfit/internal/spill"
	"bigfit/sparse"
)

// denseLayout has k dense columns, numbered from first.
func denseLayout(k, first int) *sparse.Layout {
	layout := &sparse.Layout{P: first + k}
	for j := range k {
		layout.Dense = append(layout.Dense, first+j)
	}
	return layout
}

// view is the rows in the ledger, with a dense column for each regressor and any shape, and the fit's whole
// linear predictor as their offset. Unlike other sources it serves one goroutine, and each
// block must be read in order, as rows.Scan does.
type view struct {
	rows.Trusted
	design.Source
	fit    *Fit
	layout *sparse.Layout
	whole  bool // the effects are not regressed out of the columns
}

// Partialled returns the rows with the effects regressed out of their columns. At
// coefficients of 0 they have the fitted means.
func (f *Fit) Partialled() design.Source {
	v := f.view(f.Source.Clustered, false)
	if f.hasShape() {
		return rows.View(v, v.layout, f.newShapeScores)
	}
	return v
}

// Whole is Partialled with the columns as they came.
func (f *Fit) Whole() design.Source { return f.view(f.Source.Clustered, true) }

// NumberedWays gives the levels of each way of clustering that is a factor, and 0 for the others.
func (f *Fit) NumberedWays() []int {
	levels := make([]int, len(f.Source.Ways))
	for k, way := range f.Source.Ways {
		if way.Factor >= 0 {
			levels[k] = len(f.factors[way.Factor].Rows)
		}
	}
	return levels
}

func (f *Fit) view(source design.Source, whole bool) *view {
	return &view{Source: source, fit: f, layout: denseLayout(f.width-1, 0), whole: whole}
}

func (v *view) Layout() *sparse.Layout   { return v.layout }
func (v *view) NewReader() design.Reader { return v.newReader() }

func (v *view) newReader() *reader {
	return &reader{
		Reader: v.Source.NewReader(), view: v, tape: v.fit.ledger.tape.NewReader(),
		columns: make([][]float64, len(v.fit.gamma)*lanes.Width), keys: make([][]design.Key, len(v.fit.Source.Ways)),
	}
}

type reader struct {
	design.Reader
	view   *view
	tape   *spill.Reader
	filter rows.Filter

	tile  tile
	given design.Batch // the tile's rows as the source has them
	batch design.Batch

	// columns has the lanes of each panel: the rows' effects, each regressor, and zeros.
	columns  [][]float64
	gathered []lanes.Lanes
	eta      []float64
	keys     [][]design.Key
	ways     [][]design.Key
}

func (r *reader) Read(block, lo, hi int) (*design.Batch, error) {
	fit := r.view.fit
	if lo == 0 {
		r.tape.MoveTo(fit.ledger.blocks[block])
	}
	if err := fit.ledger.read(r.tape, &r.tile); err != nil {
		return nil, err
	}
	if r.tile.block != block || r.tile.lo != lo || r.tile.hi != hi {
		return nil, errors.New("the rows of an absorbed fit were read out of order")
	}
	b, err := r.Reader.Read(block, lo, hi)
	if err != nil {
		return nil, err
	}
	r.given = *b
	if r.dropUnfilledWays(); r.tile.kept != nil {
		r.filter.Keep(&r.given, r.tile.kept)
	}
	r.batch = r.given
	r.regress()
	r.batch.X, r.batch.Offset = sparse.Batch{Layout: r.view.layout, N: r.given.X.N, Dense: r.columns[1:fit.width]}, r.eta
	r.addClusters()
	return &r.batch, nil
}

// dropUnfilledWays leaves the batch only the ways that the source fills.
func (r *reader) dropUnfilledWays() {
	all := r.given.Clusters
	r.given.Clusters = nil
	for way, keys := range all {
		if r.view.fit.Source.Ways[way].Factor < 0 {
			r.given.Clusters = append(r.given.Clusters, keys)
		}
	}
}

// addClusters puts back the ways that are factors, with their levels as keys.
func (r *reader) addClusters() {
	source := r.view.fit.Source
	if r.view.Source != source.Clustered {
		return
	}
	filled := r.given.Clusters
	r.ways = r.ways[:0]
	for k, way := range source.Ways {
		if way.Factor < 0 {
			r.ways, filled = append(r.ways, filled[0]), filled[1:]
			continue
		}
		r.keys[k] = r.keys[k][:0]
		for _, level := range r.tile.parts[way.Factor].Level {
			r.keys[k] = append(r.keys[k], design.Key{uint64(level)})
		}
		r.ways = append(r.ways, r.keys[k])
	}
	r.batch.Clusters = r.ways
}

// regress fills the columns and the linear predictor.
func (r *reader) regress() {
	fit, x := r.view.fit, &r.given.X
	r.gathered, r.eta = resized(r.gathered, x.N), resized(r.eta, x.N)
	for j := range r.columns {
		r.columns[j] = resized(r.columns[j], x.N)
	}
	if x.N == 0 {
		return
	}
	for k, panel := range fit.gamma {
		if clear(r.gathered); !r.view.whole {
			fit.information.Gather(r.gathered, panel, r.tile.parts)
		}
		lanes.Split(r.columns[k*lanes.Width:], r.gathered)
	}
	addColumns(r.columns[1:], x)
	x.MulVec(r.eta, fit.Coefficients)
	kernel.Axpy(1, r.columns[0], r.eta)
	kernel.Axpy(1, r.given.Offset, r.eta)
}

// addColumns adds each of the batch's columns to a dense one.
func addColumns(columns [][]float64, x *sparse.Batch) {
	for k, j := range x.Layout.Dense {
		kernel.Axpy(1, x.Dense[k], columns[j])
	}
	for k, j := range x.Layout.Bits {
		kernel.AddWhere(1, x.Bits[k], columns[j])
	}
	for _, codes := range x.Codes {
		for i, j := range codes {
			if j >= 0 {
				columns[j][i]++
			}
		}
	}
	for i := 0; i < x.N && x.Layout.Sparse; i++ {
		for k := x.Start[i]; k < x.Start[i+1]; k++ {
			columns[x.Index[k]][i] += x.Value[k]
		}
	}
}
