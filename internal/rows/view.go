package rows

import (
	"bigfit/engine/design"
	"bigfit/sparse"
)

// Recode changes one batch of a view, on one goroutine. b is a shallow copy of
// the source's batch: its slices may be replaced, but not written to.
type Recode func(b *design.Batch)

// View returns source with each batch filtered or recoded into the given layout.
// Every reader gets a Recode of its own, which may keep buffers.
func View(source design.Source, layout *sparse.Layout, newRecode func() Recode) design.Source {
	v := &view{source, layout, newRecode}
	if IsTrusted(source) {
		return trustedView{view: v}
	}
	return v
}

type view struct {
	design.Source
	layout    *sparse.Layout
	newRecode func() Recode
}

type trustedView struct {
	Trusted
	*view
}

func (v *view) Layout() *sparse.Layout { return v.layout }

func (v *view) NewReader() design.Reader {
	return &viewReader{Reader: v.Source.NewReader(), recode: v.newRecode()}
}

type viewReader struct {
	design.Reader
	recode Recode
	batch  design.Batch
}

func (r *viewReader) Read(block, lo, hi int) (*design.Batch, error) {
	b, err := r.Reader.Read(block, lo, hi)
	if err != nil {
		return nil, err
	}
	r.batch = *b
	r.recode(&r.batch)
	return &r.batch, nil
}

// WeightOf returns the prior weight of row i.
func WeightOf(b *design.Batch, i int) float64 {
	if b.Weight == nil {
		return 1
	}
	return b.Weight[i]
}
