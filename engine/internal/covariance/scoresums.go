package covariance

import (
	"context"

	"bigfit/engine/design"
	"bigfit/engine/internal/cluster"
	"bigfit/internal/numeric/information"
	"bigfit/internal/rows"
)

// scoreSums are the rows' scores, summed by group. With several ways of clustering, the
// groups of each set of ways are added or subtracted, by inclusion and exclusion (Cameron,
// Gelbach and Miller, 2011). Each set takes a pass, so that one memory serves them all.
type scoreSums struct {
	fit       *Fit
	clustered bool
	width     int
	// project, unless nil, maps a score to a vector of the given width.
	project func(index []int32, value []float64) ([]int32, []float64)

	clusters []int64       // in each way, once visited
	held     *cluster.Sums // of the last set
	series   *series       // of Newey-West errors, once visited
}

type signedVisit = func(sign float64, index []int32, value []float64)

func (s *scoreSums) vectors(ctx context.Context) information.Vectors {
	if s.clustered {
		s.clusters = make([]int64, s.fit.Ways)
	}
	return information.Vectors{Signed: len(s.clusters) > 1, Each: func(visit signedVisit) error {
		switch {
		case s.held != nil:
			return s.visitHeld(ctx, 1, visit)
		case s.clustered:
			return s.visitSets(ctx, nil, 0, visit)
		case s.fit.Summary.SplitRows:
			return s.visitSet(ctx, nil, visit)
		}
		return s.eachRow(ctx, func(_ int64, _ []design.Key, index []int32, value []float64) error {
			visit(1, index, value)
			return nil
		})
	}}
}

// visitSets visits each set that adds some of the ways from next on to set.
func (s *scoreSums) visitSets(ctx context.Context, set []int, next int, visit signedVisit) error {
	for way := next; way < len(s.clusters); way++ {
		if err := s.visitSet(ctx, append(set, way), visit); err != nil {
			return err
		}
		if err := s.visitSets(ctx, append(set, way), way+1, visit); err != nil {
			return err
		}
	}
	return nil
}

// visitSet sums the rows that share a cluster in every way of the set. An empty set
// sums the parts of each row.
func (s *scoreSums) visitSet(ctx context.Context, set []int, visit signedVisit) error {
	s.close()
	if memory := s.fit.Memory.ScoreSums; len(set) == 1 && s.fit.Numbered != nil && s.fit.Numbered[set[0]] > 0 {
		s.held = cluster.New(s.width, memory/8, s.fit.ScratchDir)
		s.held.ExpectNumbers(s.fit.Numbered[set[0]], memory-memory/8)
	} else {
		s.held = cluster.New(s.width, memory, s.fit.ScratchDir)
	}
	err := s.eachRow(ctx, func(row int64, clusters []design.Key, index []int32, value []float64) error {
		if len(set) == 0 {
			return s.held.Add(design.Key{uint64(row)}, index, value)
		}
		key := clusters[set[0]]
		for _, way := range set[1:] {
			key = rows.JoinKeys(key, clusters[way])
		}
		return s.held.Add(key, index, value)
	})
	if err != nil {
		return err
	}
	groups, err := s.held.Finish(ctx)
	switch {
	case err != nil:
		return err
	case len(set) == 1:
		s.clusters[set[0]] = groups
	case len(set) > 0 && len(set)%2 == 0:
		return s.visitHeld(ctx, -1, visit)
	}
	return s.visitHeld(ctx, 1, visit)
}

func (s *scoreSums) visitHeld(ctx context.Context, sign float64, visit signedVisit) error {
	return s.held.Each(ctx, func(index []int32, value []float64) { visit(sign, index, value) })
}

func (s *scoreSums) eachRow(ctx context.Context, visit func(int64, []design.Key, []int32, []float64) error) error {
	return s.fit.Model.RowScores(ctx, s.fit.At.Theta, func(row int64, clusters []design.Key, index []int32, value []float64) error {
		if s.project != nil {
			index, value = s.project(index, value)
		}
		return visit(row, clusters, index, value)
	})
}

func (s *scoreSums) close() {
	if s.held != nil {
		s.held.Close()
	}
	s.series.close()
}
