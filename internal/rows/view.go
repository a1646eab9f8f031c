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
	return (&view{Source: source, layout: layout, newRecode: newRecode}).asTrusted()
}

// Step is a view as plain data, so that another machine can make it too. Each kind is registered with gob.
type Step interface {
	// Check refuses a step, which may come from anywhere, that does not suit rows of the layout.
	Check(layout *sparse.Layout) error
	// On returns the arguments of View.
	On(old *sparse.Layout) (layout *sparse.Layout, newRecode func() Recode)
}

// Apply returns the view that a step makes of source.
func Apply(source design.Source, step Step) design.Source {
	layout, newRecode := step.On(source.Layout())
	return (&view{source, layout, newRecode, step}).asTrusted()
}

// Steps returns those that made source, in order, and the source that they started from.
func Steps(source design.Source) (root design.Source, steps []Step) {
	if v, is := source.(interface{ own() *view }); is && v.own().step != nil {
		root, steps = Steps(v.own().Source)
		return root, append(steps, v.own().step)
	}
	return source, nil
}

type view struct {
	design.Source
	layout    *sparse.Layout
	newRecode func() Recode
	step      Step // may be nil
}

func (v *view) own() *view { return v }

func (v *view) asTrusted() design.Source {
	if IsTrusted(v.Source) {
		return trustedView{view: v}
	}
	return v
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
