// Package separated finds and leaves out rows that a model could fit perfectly only with
// infinite coefficients (Albert and Anderson, 1984).
package separated

import (
	"context"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/pass"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

// What some row does to a coefficient that grows without end.
const (
	opposesRise = 1 << iota
	opposesFall
	opposesBoth = opposesRise | opposesFall
)

// Screening is what one pass finds of the columns, each by itself.
type Screening struct {
	Rows int64
	// Direction is 1 or −1 for each coefficient that no row keeps from rising or falling. It
	// is nil if there is none.
	Direction []float64
	opposed   []uint8
}

// Empty reports whether column j is zero in every row.
func (s *Screening) Empty(j int) bool { return s.opposed[j] == 0 }

// Screen finds the columns whose every value other than zero is in a separated row. It passes
// over the last few, if they are penalised.
func Screen(ctx context.Context, env *pass.Env, source design.Source, fam *family.Family, penalised int) (*Screening, error) {
	s := &Screening{opposed: make([]uint8, source.Layout().P)}
	for j := range penalised {
		s.opposed[len(s.opposed)-1-j] = opposesBoth
	}
	var byRow []uint8 // what each row opposes where its value is positive
	err := env.Scan(ctx, source, func(b *design.Batch) error {
		outcomes := b.Y
		if b.Event != nil {
			outcomes = b.Event
		}
		byRow = byRow[:0]
		for i, y := range outcomes {
			var opposes uint8
			if rows.WeightOf(b, i) > 0 {
				opposes = [...]uint8{opposesRise, opposesBoth, opposesFall}[fam.Side(y)+1]
				s.Rows++
			}
			byRow = append(byRow, opposes)
		}
		s.add(&b.X, byRow)
		return fam.CheckOutcomes(b, outcomes)
	})
	for j, opposed := range s.opposed {
		if opposed == opposesRise || opposed == opposesFall {
			if s.Direction == nil {
				s.Direction = make([]float64, len(s.opposed))
			}
			if s.Direction[j] = 1; opposed == opposesRise {
				s.Direction[j] = -1
			}
		}
	}
	return s, err
}

func (s *Screening) add(x *sparse.Batch, byRow []uint8) {
	for k, j := range x.Layout.Dense {
		for i := 0; i < x.N && s.opposed[j] != opposesBoth; i++ {
			s.opposed[j] |= signed(byRow[i], x.Dense[k][i])
		}
	}
	for k, j := range x.Layout.Bits {
		for i := 0; i < x.N && s.opposed[j] != opposesBoth; i++ {
			s.opposed[j] |= byRow[i] * uint8(x.Bits[k][i/64]>>(i%64)&1)
		}
	}
	for _, codes := range x.Codes {
		for i, j := range codes[:x.N] {
			if j >= 0 {
				s.opposed[j] |= byRow[i]
			}
		}
	}
	for i := 0; i < x.N && x.Layout.Sparse; i++ {
		for e := x.Start[i]; e < x.Start[i+1]; e++ {
			s.opposed[x.Index[e]] |= signed(byRow[i], x.Value[e])
		}
	}
}

func signed(opposes uint8, value float64) uint8 {
	switch {
	case value > 0:
		return opposes
	case value < 0:
		return (opposes<<1 | opposes>>1) & opposesBoth
	}
	return 0
}
