package absorb

import (
	"context"
	"fmt"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/internal/absorbed"
	"bigfit/internal/budget"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/rows"
	"bigfit/internal/spill"
	"bigfit/internal/text/number"
	"bigfit/internal/text/option"
)

// surveySums are weighted sums over the source's rows, which give a start.
type surveySums struct {
	rows                             int64
	weight, outcome, squares, offset float64
	columns                          []float64
	leftOut                          design.LeftOut
}

func (s *surveySums) add(b *design.Batch, ones []float64) {
	weights := ones[:b.X.N]
	if b.Weight != nil {
		weights = b.Weight
	}
	s.rows += int64(b.X.N)
	s.weight += kernel.Sum(weights)
	for i, y := range b.Y {
		s.outcome += weights[i] * y
		s.squares += weights[i] * y * y
	}
	s.offset += kernel.Dot(b.Offset, weights)
	b.X.AddTMul(s.columns, weights)
}

// surveyor makes the first pass.
type surveyor struct {
	*Fit
	indexes []*absorbed.Index
	tile    tile
	scales  [][]float64
	// crowded is set once the levels do not fit. The rest of them are then only counted.
	crowded bool
}

// survey numbers the levels, writes the ledger and plans the memory.
func (f *Fit) survey(ctx context.Context) error {
	s := &surveyor{Fit: f}
	for k, described := range f.Source.Factors {
		added := &factor{origins: make([][]float64, described.Sets())}
		added.Factor = described
		f.factors, s.indexes = append(f.factors, added), append(s.indexes, absorbed.NewIndex(f.Source.Known[k]))
	}
	f.pool = spill.NewPool(s.planFor(1).Ledger, f.Env.ScratchDir)
	f.ledger = &ledger{factors: f.factors, pool: f.pool, tape: f.pool.NewTape()}
	f.sums.columns = make([]float64, len(f.Aliased))
	if err := s.scan(ctx); err != nil {
		return err
	}
	if f.plan = s.planFor(1); s.crowded {
		return s.refusal()
	}
	if f.sums.rows == 0 {
		return exact.NoRows(f.sums.leftOut)
	}
	for k, factor := range f.factors {
		factor.labels = s.indexes[k].Labels
		factor.Rows, factor.fates = make([]int64, factor.labels.Len()), make([]fate, factor.labels.Len())
		factor.growOrigins(factor.labels.Len())
	}
	return nil
}

func (s *surveyor) scan(ctx context.Context) error {
	source, size := s.Source.Regressors, rows.TileRows(denseLayout(s.width-1, 0))
	reader, coder := source.NewReader(), s.Source.NewCoder(s.indexes)
	defer reader.Close()
	defer coder.Close()
	ones, read := slices.Repeat([]float64{1}, size), int64(0)
	s.Env.Read += s.Env.Stored
	for block := range source.Blocks() {
		source.Prefetch(min(block+2, source.Blocks()-1))
		for lo, end := 0, source.BlockRows(block); lo < end; lo += size {
			s.tile.block, s.tile.lo, s.tile.hi = block, lo, min(lo+size, end)
			b, err := reader.Read(block, lo, s.tile.hi)
			if err == nil {
				err = s.add(b, coder, ones)
			}
			if err == nil {
				err = ctx.Err()
			}
			if err != nil {
				return err
			}
			s.Env.Progress.Rows(s.Env.Step, b.First, s.Env.Stored)
		}
		read += int64(source.BlockRows(block))
		enough := s.crowded
		for _, index := range s.indexes {
			enough = s.crowded && index.Refused.Enough(read, s.Env.Stored) && enough
		}
		if err := s.checkRoom(); err != nil || enough {
			return err
		}
	}
	return s.pool.Err()
}

func (s *surveyor) add(b *design.Batch, coder absorbed.Coder, ones []float64) (err error) {
	t := &s.tile
	if t.parts, err = coder.Code(t.block, t.lo, t.hi, b.Kept); err != nil || s.crowded {
		return err
	}
	if err := s.Family.CheckOutcomes(b, b.Y); err != nil {
		return err
	}
	if s.sums.leftOut.Add(b.LeftOut); b.X.N > 0 {
		s.sums.add(b, ones)
	}
	t.sides = resized(t.sides, b.X.N)
	low, high := s.Family.Side(0) < 0, s.Family.Side(1) > 0
	for i, y := range b.Y {
		t.sides[i] = inside >> oneIf(low && y == 0) << oneIf(high && y == 1)
	}
	s.moveOrigins()
	s.ledger.write(t)
	return nil
}

func oneIf(condition bool) (n uint8) {
	if condition {
		n = 1
	}
	return n
}

// moveOrigins takes from each slope beside an intercept its first value in the level.
func (s *surveyor) moveOrigins() {
	used := 0
	for k, factor := range s.factors {
		factor.growOrigins(s.indexes[k].Len())
		part := s.tile.parts[k]
		for set := 1; set < len(part.Scale) && factor.Intercept; set++ {
			if used++; used > len(s.scales) {
				s.scales = append(s.scales, nil)
			}
			moved, origins := resized(s.scales[used-1], len(part.Level)), factor.origins[set]
			for i, level := range part.Level {
				if origins[level] == noOrigin {
					origins[level] = part.Scale[set][i]
				}
				moved[i] = part.Scale[set][i] - origins[level]
			}
			part.Scale[set], s.scales[used-1] = moved, moved
		}
	}
}

// noOrigin marks a level that has had no row. It is as good as 0 if it has none at all.
const noOrigin = 0x1p-1074

func (f *factor) growOrigins(levels int) {
	for set := 1; set < len(f.origins) && f.Intercept; set++ {
		for len(f.origins[set]) < levels {
			f.origins[set] = append(f.origins[set], noOrigin)
		}
	}
}

// planFor plans for the levels so far, taking those that were only counted to be so many times more.
func (s *surveyor) planFor(allowance float64) budget.Absorbed {
	var sizes []budget.Factor
	for k, index := range s.indexes {
		levels := index.Len() + int(allowance*float64(index.Count()-index.Len()))
		sizes = append(sizes, budget.Factor{Levels: levels, Sets: s.factors[k].Sets(), Text: int64(len(index.Text)) * int64(levels) / int64(max(index.Len(), 1))})
	}
	return budget.NewAbsorbed(s.Memory, sizes, s.width-1, s.Env.Stored)
}

func (s *surveyor) checkRoom() error {
	for k, index := range s.indexes {
		if index.Count() > absorbed.MaxLevels || len(index.Text) > absorbed.MaxText {
			return fmt.Errorf("%s has too many levels: the limit is %s, or %d GiB of their text\n"+
				"  Check that it is not a number for each row. If not, merge its levels, or fit the rows in parts.",
				s.factors[k].Name, number.Count(absorbed.MaxLevels), absorbed.MaxText>>30)
		}
	}
	if s.crowded = s.crowded || s.planFor(1).Needed > s.Memory; s.crowded {
		for _, index := range s.indexes {
			index.Close()
		}
	}
	return nil
}

func (s *surveyor) refusal() error {
	// The allowances are for the error of the count, and for labels that get longer.
	const uncounted, longer = 1.15, 1.05
	largest := slices.MaxFunc(s.indexes, func(a, b *absorbed.Index) int { return a.Count() - b.Count() })
	return option.Errorf("%s has about %s, which with %s need more memory than the budget\n  Use %vMiB, or fewer levels or regressors.",
		s.factors[slices.Index(s.indexes, largest)].Name, number.Of(largest.Count(), "level"), number.Of(len(s.Aliased), "regressor"),
		option.Memory.Is(int64(longer*float64(s.planFor(uncounted).Needed))>>20+2))
}
