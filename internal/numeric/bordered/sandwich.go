package bordered

import (
	"context"

	"bigfit/internal/numeric/gram"
	"bigfit/internal/numeric/hugepage"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
)

// Of a score u, the part for φ is its blocks' own, and that for β is its border's less
// G' times the blocks'. On those parts the bread is block diagonal, so both
// sandwiches first make the meat of them.

// Sandwich implements information.Inverse.
func (v *Covariance) Sandwich(ctx context.Context, meat information.Matrix) (information.Draft, error) {
	s, data := v.Shape, meat.(*Matrix).Data
	corner, before := s.corner(data), make([]float64, s.K)
	for c := range s.blocks() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for r := range s.members(c) {
			after, _ := s.row(data, c, r)
			copy(before, after)
			for t := range s.members(c) {
				if product := *s.ownAt(data, c, r, t); product != 0 {
					g, _ := s.row(v.Data, c, t)
					kernel.Axpy(-product, g, after)
				}
			}
			g, _ := s.row(v.Data, c, r)
			for k := range s.K {
				kernel.Axpy(-g[k], after[:k+1], corner.Row(k))
				kernel.Axpy(-before[k], g[:k+1], corner.Row(k))
			}
		}
	}
	return v.around(ctx, data)
}

// SandwichOf implements information.Inverse. A vector that touches several blocks
// makes them covary. All of that is kept, as a root or as a dense matrix, if it fits.
func (v *Covariance) SandwichOf(ctx context.Context, vectors information.Vectors, bytes int64) (information.Draft, error) {
	count, crossing, err := v.survey(vectors)
	p := v.Size()
	switch {
	case err != nil:
		return nil, err
	case crossing && !vectors.Signed && 2*count <= p && 8*int64(count)*int64(p) <= bytes:
		return v.root(ctx, vectors, count)
	case crossing && sandwichMatrices*tri.Bytes(p) <= bytes:
		return v.dense().SandwichOf(ctx, vectors, bytes)
	}
	meat, err := v.squares(vectors)
	if err != nil {
		return nil, err
	}
	sandwich, err := v.around(ctx, meat)
	if err == nil {
		sandwich.Partial = crossing
	}
	return sandwich, err
}

// survey counts the vectors, and reports whether any may touch two blocks.
func (v *Covariance) survey(vectors information.Vectors) (count int, crossing bool, err error) {
	if vectors.Signed {
		return 0, true, nil
	}
	groups := v.Shape.Group
	err = vectors.Each(func(_ float64, index []int32, _ []float64) {
		count++
		block := int32(Border)
		for _, j := range index {
			crossing = crossing || block != Border && groups[j] != Border && groups[j] != block
			block = max(block, groups[j])
		}
	})
	return count, crossing, err
}

// sandwichMatrices are a dense sandwich's bread, meat and product.
const sandwichMatrices = 3

func (v *Covariance) dense() information.Packed {
	dense, row := information.NewPacked(v.Size()), make([]float64, v.Size())
	for i := range row {
		v.Row(i, row)
		copy(dense.Matrix.Row(i), row)
	}
	return dense
}

func (v *Covariance) root(ctx context.Context, vectors information.Vectors, count int) (information.Root, error) {
	root, column := information.Root{Rank: count, Z: hugepage.Make[float64](count * v.Size())}, 0
	whole, solved := make([]float64, v.Size()), make([]float64, v.Size())
	err := vectors.Each(func(_ float64, index []int32, value []float64) {
		clear(whole)
		for k, j := range index {
			whole[j] = value[k]
		}
		v.MulVec(solved, whole)
		for j, z := range solved {
			root.Z[j*count+column] = z
		}
		column++
	})
	if err != nil {
		return root, err
	}
	return root, ctx.Err()
}

// squares returns the bordered part of the meat.
func (v *Covariance) squares(vectors information.Vectors) ([]float64, error) {
	s := v.Shape
	meat, sum, ordered := s.NewMatrix().Data, v.newCombination(), make([]float64, len(s.Order))
	corner := gram.NewOuterSum(s.corner(meat))
	defer corner.Flush()
	return meat, vectors.Each(func(sign float64, index []int32, value []float64) {
		clear(sum.onBorder)
		for k, j := range index {
			v.include(sum, int(j), value[k])
			ordered[s.Place[j]] = value[k]
		}
		if s.K > 0 {
			corner.Add(sign, sum.onBorder)
		}
		for k, j := range index {
			if s.Group[j] != Border {
				c, r := s.locate(int(j))
				beside, own := s.row(meat, c, r)
				kernel.Axpy(sign*value[k], sum.onBorder, beside)
				kernel.Axpy(sign*value[k], s.part(ordered, c)[:r+1], own)
			}
		}
		for _, j := range index {
			ordered[s.Place[j]] = 0
		}
	})
}

// around puts the bread on both sides of a meat, whose memory it takes over.
func (v *Covariance) around(ctx context.Context, meat []float64) (*Covariance, error) {
	s, widest := v.Shape, v.Shape.widest()
	out := &Covariance{Shape: s, Data: meat, Cross: hugepage.Make[float64]((len(s.Order) - s.K) * s.K)}
	bread, half := make([]float64, widest*widest), make([]float64, widest*widest)
	schur, solved := s.corner(v.Data), make([]float64, s.K)
	for c := range s.blocks() {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		size := len(s.members(c))
		for r := range size {
			for t := range size {
				bread[r*size+t] = *s.ownAt(v.Data, c, r, t)
			}
			s.mulOwn(meat, c, half[r*size:][:size], bread[r*size:][:size])
			clear(solved)
			for t, element := range bread[r*size:][:size] {
				beside, _ := s.row(meat, c, t)
				kernel.Axpy(element, beside, solved)
			}
			schur.MulVec(out.cross(s.First[c]+int32(r)), solved)
		}
		for r := range size {
			beside, own := s.row(meat, c, r)
			g, _ := s.row(v.Data, c, r)
			copy(beside, g)
			for t := range own {
				own[t] = kernel.Dot(half[r*size:][:size], bread[t*size:])
			}
		}
	}
	_, err := tri.Sandwich(ctx, schur, s.corner(meat))
	return out, err
}
