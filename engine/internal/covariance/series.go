package covariance

import (
	"context"
	"errors"
	"fmt"
	"math"

	"bigfit/engine/design"
	"bigfit/internal/rows"
	"bigfit/internal/spill"
)

// mostSeries are remembered, to tell that each one's rows are together. More are sorted.
const mostSeries = 1 << 14

// series are the rows' scores in order of series and time.
type series struct {
	fit   *Fit
	timed bool
	pool  *spill.Pool
	tape  *spill.Tape // nil if the rows are in that order already
}

// stamp is a row's place in a series.
type stamp struct {
	series    design.Key
	time, row int64
}

type stampedVisit = func(at stamp, index []int32, value []float64) error

func newSeries(ctx context.Context, fit *Fit, timed bool) (*series, error) {
	s := &series{fit: fit, timed: timed}
	if !timed {
		return s, nil
	}
	unordered, met, last := errors.New("the rows need sorting"), map[design.Key]bool{}, stamp{}
	err := s.asStored(ctx, func(at stamp, _ []int32, _ []float64) error {
		if len(met) == 0 || at.series != last.series {
			if met[at.series] || len(met) == mostSeries {
				return unordered
			}
			met[at.series] = true
		} else if at.time < last.time {
			return unordered
		}
		last = at
		return nil
	})
	if errors.Is(err, unordered) {
		err = s.sort(ctx)
	}
	return s, err
}

func (s *series) asStored(ctx context.Context, visit stampedVisit) error {
	var count int64
	return s.fit.Model.RowScores(ctx, s.fit.At.Theta, func(row int64, clusters []design.Key, index []int32, value []float64) error {
		at := stamp{time: count, row: row}
		if count++; s.timed {
			time := math.Float64frombits(clusters[0][0])
			if at.time = int64(time); float64(at.time) != time || math.Abs(time) > 1<<53 {
				return fmt.Errorf("row %d: the time is %v, but must be a whole number", row+1, time)
			}
			for _, key := range clusters[1:] {
				at.series = rows.JoinKeys(at.series, key)
			}
		}
		return visit(at, index, value)
	})
}

// The words of a sort record. The first three are its key, and the values and their indices follow.
const timeWord, rowWord, entriesWord, headWords = 2, 3, 4, 5

func (s *series) sort(ctx context.Context) error {
	memory := s.fit.Memory.ScoreSums
	s.pool = spill.NewPool(memory/2, s.fit.ScratchDir)
	sorter := s.pool.NewSorter(rowWord, spill.SortMemory(memory))
	err := s.asStored(ctx, func(at stamp, index []int32, value []float64) error {
		record := sorter.Add(headWords + len(value) + (len(index)+1)/2)
		record[0], record[1], record[timeWord], record[rowWord], record[entriesWord] = at.series[0], at.series[1], uint64(at.time)^1<<63, uint64(at.row), uint64(len(index))
		copy(spill.Cast[float64](record[headWords:]), value)
		copy(spill.Cast[int32](record[headWords+len(value):]), index)
		return s.pool.Err()
	})
	if err != nil {
		return err
	}
	s.tape = s.pool.NewTape()
	return sorter.Drain(ctx, func(record []uint64) { spill.Write(s.tape, record) })
}

func (s *series) asSorted(ctx context.Context, visit stampedVisit) error {
	for r := s.tape.NewScanner(); r.Position() < s.tape.Len(); r.MoveTo(r.Position()) {
		head := spill.Read[uint64](r, headWords)
		value, index := spill.Read[float64](r, int(head[entriesWord])), spill.Read[int32](r, int(head[entriesWord]))
		if err := errors.Join(s.pool.Err(), ctx.Err()); err != nil {
			return err
		}
		if err := visit(stamp{design.Key(head), int64(head[timeWord] ^ 1<<63), int64(head[rowWord])}, index, value); err != nil {
			return err
		}
	}
	return nil
}

// each visits the scores in order. Two rows of a series at one time give a *rows.RepeatedTime.
func (s *series) each(ctx context.Context, visit func(starts bool, time int64, index []int32, value []float64) error) error {
	inOrder, last := s.asStored, stamp{row: -1}
	if s.tape != nil {
		inOrder = s.asSorted
	}
	return inOrder(ctx, func(at stamp, index []int32, value []float64) error {
		starts := last.row < 0 || at.series != last.series
		if !starts && at.time == last.time {
			return &rows.RepeatedTime{Rows: [2]int64{last.row, at.row}}
		}
		last = at
		return visit(starts, at.time, index, value)
	})
}

func (s *series) close() {
	if s != nil && s.pool != nil {
		s.pool.Close()
	}
}
