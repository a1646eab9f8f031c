package absorb

import (
	"context"
	"slices"
)

// fate is 0 for a level that is fitted. For one whose outcomes are all at one end of their
// range, it is the round that found it, with the sign of that end.
type fate int8

const (
	singleton fate = 127
	lastRound fate = 24 // later ones are not told apart
)

// screen leaves out the levels that their own effect would fit perfectly, with their rows,
// until none is left. It counts the rows of the others.
func (f *Fit) screen(ctx context.Context) error {
	sides, dropped := make([][]side, len(f.factors)), false
	for round := fate(1); ; round = min(round+1, lastRound) {
		if err := f.count(ctx, sides); err != nil {
			return err
		}
		var lone []levelOf
		changed := false
		for k, factor := range f.factors {
			for level, rows := range factor.Rows {
				switch {
				case rows == 0 || !factor.Intercept:
				case rows == 1 && f.rules.dropsSingletons:
					lone = append(lone, levelOf{int32(k), int32(level)})
				case sides[k][level] == lowest:
					factor.fates[level], factor.thinned, changed = -round, true, true
				case sides[k][level] == highest:
					factor.fates[level], factor.thinned, changed = round, true, true
				}
			}
		}
		switch {
		case changed: // the counts are stale
		case lone != nil:
			if err := f.peel(ctx, lone); err != nil {
				return err
			}
		case dropped:
			return f.ledger.filter(ctx, f.survivors)
		default:
			return nil
		}
		dropped = true
	}
}

type levelOf struct{ factor, level int32 }

// alive lists the rows of a tile whose levels are all fitted.
func (f *Fit) alive(t *tile, rows []int32) []int32 {
	rows = resized(rows, len(t.sides))
	for i := range rows {
		rows[i] = int32(i)
	}
	for k, part := range t.parts {
		fates, n := f.factors[k].fates, 0
		if !f.factors[k].thinned {
			continue
		}
		for _, i := range rows {
			rows[n] = i
			n += int(oneIf(fates[part.Level[i]] == 0))
		}
		rows = rows[:n]
	}
	return rows
}

// count finds each level's rows, and the sides that they lie on.
func (f *Fit) count(ctx context.Context, sides [][]side) error {
	for k, factor := range f.factors {
		sides[k] = resized(sides[k], len(factor.Rows))
		clear(sides[k])
		clear(factor.Rows)
	}
	var rows []int32
	return f.ledger.each(ctx, func(t *tile) error {
		rows = f.alive(t, rows)
		for k, part := range t.parts {
			counts, met := f.factors[k].Rows, sides[k]
			for _, i := range rows {
				counts[part.Level[i]]++
				met[part.Level[i]] |= t.sides[i]
			}
		}
		return nil
	})
}

// peel leaves out the lone levels, and those that this leaves alone, however long the chain.
// Each level keeps the exclusive or of its rows' other levels, which spells out its last row.
func (f *Fit) peel(ctx context.Context, lone []levelOf) error {
	width, others := len(f.factors), make([][]int32, len(f.factors))
	for k, factor := range f.factors {
		others[k] = make([]int32, width*len(factor.Rows))
	}
	row := make([]int32, width)
	toggle := func() {
		for k, level := range row {
			for m, other := range row {
				others[k][int(level)*width+m] ^= other
			}
		}
	}
	var rows []int32
	err := f.ledger.each(ctx, func(t *tile) error {
		rows = f.alive(t, rows)
		for _, i := range rows {
			for k := range row {
				row[k] = t.parts[k].Level[i]
			}
			toggle()
		}
		return nil
	})
	for len(lone) > 0 && err == nil {
		next := lone[len(lone)-1]
		if lone = lone[:len(lone)-1]; f.factors[next.factor].Rows[next.level] != 1 {
			continue
		}
		f.factors[next.factor].fates[next.level], f.factors[next.factor].thinned = singleton, true
		copy(row, others[next.factor][int(next.level)*width:])
		toggle()
		for k, factor := range f.factors {
			if factor.Rows[row[k]]--; factor.Rows[row[k]] == 1 && factor.Intercept {
				lone = append(lone, levelOf{int32(k), row[k]})
			}
		}
	}
	return err
}

// survivors is alive, and counts the other rows.
func (f *Fit) survivors(t *tile, rows []int32) ([]int32, error) {
	rows = f.alive(t, rows)
	for i, next := 0, 0; i < len(t.sides); i++ {
		if next < len(rows) && int(rows[next]) == i {
			next++
			continue
		}
		perfect := false
		for k, part := range t.parts {
			perfect = perfect || !slices.Contains([]fate{0, singleton}, f.factors[k].fates[part.Level[i]])
		}
		if perfect {
			f.LeftOut.PerfectGroup++
		} else {
			f.LeftOut.Singleton++
		}
	}
	return rows, nil
}
