package absorb

import (
	"cmp"
	"context"

	"bigfit/internal/absorbed"
	"bigfit/internal/spill"
)

// ledger lists, read by read, the rows that are fitted and their levels. So a label is looked
// up once, and a question about levels needs no pass over the table.
type ledger struct {
	factors []*factor
	pool    *spill.Pool
	tape    *spill.Tape
	blocks  []int64 // where each block's first tile starts
}

// tile is the rows of one read.
type tile struct {
	block, lo, hi int
	kept          []int32 // their places in the source's batch; nil if that is all of it
	sides         []side
	parts         []absorbed.Part
}

// side is a bit for where an outcome lies in its range.
type side uint8

const (
	lowest side = 1 << iota
	inside
	highest
)

func (l *ledger) write(t *tile) {
	if t.lo == 0 {
		for len(l.blocks) <= t.block {
			l.blocks = append(l.blocks, l.tape.Len())
		}
	}
	spill.Write(l.tape, []int64{int64(t.block), int64(t.lo), int64(t.hi), int64(len(t.sides)), int64(len(t.kept))})
	spill.Write(l.tape, t.kept)
	spill.Write(l.tape, t.sides)
	for _, part := range t.parts {
		spill.Write(l.tape, part.Level)
		for _, scale := range part.Scale {
			spill.Write(l.tape, scale)
		}
	}
}

// read takes the next tile, and makes the one before it invalid.
func (l *ledger) read(r *spill.Reader, t *tile) error {
	r.MoveTo(r.Position())
	head := spill.Read[int64](r, 5)
	n := int(head[3])
	t.block, t.lo, t.hi = int(head[0]), int(head[1]), int(head[2])
	if t.kept = spill.Read[int32](r, int(head[4])); n == 0 {
		t.kept = []int32{}
	}
	t.sides, t.parts = spill.Read[side](r, n), resized(t.parts, len(l.factors))
	for k, f := range l.factors {
		part := &t.parts[k]
		part.Level, part.Scale = spill.Read[int32](r, n), part.Scale[:0]
		if f.Intercept {
			part.Scale = append(part.Scale, nil)
		}
		for range f.Slopes {
			part.Scale = append(part.Scale, spill.Read[float64](r, n))
		}
	}
	return l.pool.Err()
}

func (l *ledger) each(ctx context.Context, visit func(*tile) error) error {
	var t tile
	for r := l.tape.NewReader(); r.Position() < l.tape.Len(); {
		if err := cmp.Or(l.read(r, &t), ctx.Err()); err != nil {
			return err
		}
		if err := visit(&t); err != nil {
			return err
		}
	}
	return l.pool.Err()
}

// filter keeps the rows of each tile that choose appends to its list.
func (l *ledger) filter(ctx context.Context, choose func(t *tile, rows []int32) ([]int32, error)) error {
	next := &ledger{factors: l.factors, pool: l.pool, tape: l.pool.NewTape()}
	own := tile{parts: make([]absorbed.Part, len(l.factors))}
	var rows, kept []int32
	err := l.each(ctx, func(t *tile) (err error) {
		if rows, err = choose(t, rows[:0]); err != nil || len(rows) == len(t.sides) {
			next.write(t)
			return err
		}
		if own.block, own.lo, own.hi, own.kept = t.block, t.lo, t.hi, rows; t.kept != nil {
			kept = pick(kept, t.kept, rows)
			own.kept = kept
		}
		own.sides = pick(own.sides, t.sides, rows)
		for k, part := range t.parts {
			mine := &own.parts[k]
			mine.Level, mine.Scale = pick(mine.Level, part.Level, rows), resized(mine.Scale, len(part.Scale))
			for set, scale := range part.Scale {
				if scale != nil {
					mine.Scale[set] = pick(mine.Scale[set], scale, rows)
				}
			}
		}
		next.write(&own)
		return nil
	})
	l.tape.Reset()
	*l = *next
	return err
}

func pick[T any](dst, all []T, rows []int32) []T {
	dst = resized(dst, len(rows))
	for to, i := range rows {
		dst[to] = all[i]
	}
	return dst
}
