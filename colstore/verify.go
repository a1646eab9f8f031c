package colstore

import (
	"context"
	"errors"
	"math"
	"slices"

	"bigfit/internal/store/codec"
	"bigfit/internal/store/format"
	"bigfit/internal/store/wire"
	"bigfit/internal/text/progress"
)

// Verify checks and decodes every byte that a reader or an undo relies on, and
// lists the faults. Damage that keeps the store from opening is a single fault.
// The error is for a file that cannot be checked at all. report, if not nil, hears
// how many of the rows are done.
func Verify(ctx context.Context, path string, report func(step string, done, total int64)) ([]Fault, error) {
	var v verifier
	t, err := Open(path)
	if err != nil {
		err = v.note(err)
		return v.faults, err
	}
	defer func() { _ = t.Close() }()
	if !t.state.Intact {
		v.faults = append(v.faults, Fault{Block: -1, Problem: "header: one of the two copies of the root is damaged"})
	}
	if err := v.checkManifests(ctx, t); err != nil {
		return nil, err
	}
	if err := v.checkBlocks(ctx, t, report); err != nil {
		return nil, err
	}
	return v.faults, nil
}

type verifier struct {
	codec.Whole
	faults []Fault
}

// note records damage, and returns any other error.
func (v *verifier) note(err error) error {
	if corrupt, ok := errors.AsType[*format.CorruptError](err); ok {
		v.faults = append(v.faults, Fault(corrupt.Fault))
		return nil
	}
	return err
}

// checkManifests walks back through the states that an undo can return to.
func (v *verifier) checkManifests(ctx context.Context, t *Table) error {
	for at := t.state.History.Previous; at != (format.Extent{}) && ctx.Err() == nil; {
		m, err := format.ReadManifest(t.state.File, t.state.Name, at)
		if err != nil {
			return v.note(err)
		}
		at = m.Previous
	}
	return ctx.Err()
}

func (v *verifier) checkBlocks(ctx context.Context, t *Table, report progress.Func) error {
	all := make([]int, len(t.columns))
	for col := range all {
		all[col] = col
	}
	// The cursor is pointed at one column after another, so that a fault in one
	// does not hide those in the rest.
	c := t.NewCursor([]int{0})
	defer c.Close()
	for block := range t.Blocks() {
		if err := ctx.Err(); err != nil {
			return err
		}
		t.Prefetch(block+1, all)
		for col := range all {
			c.columns[0] = col
			if err := t.read(func() error { return v.checkChunk(c, block, col) }); err != nil {
				v.faults = append(v.faults, Fault{Column: t.columns[col].Name, Block: block, Problem: err.Error()})
			}
		}
		report.Rows("verifying", t.BlockStart(block+1), t.Rows())
	}
	return nil
}

// checkChunk decodes a chunk and compares it with what readers are told of it.
func (v *verifier) checkChunk(c *Cursor, block, col int) error {
	c.decoder.Reset()
	if err := c.load(block, &col); err != nil {
		return err
	}
	chunk, s := &c.chunks[0], &c.table.state.History.Columns[col]
	values, err := v.Decode(&c.decoder, chunk, s.Indices)
	if err != nil {
		return err
	}
	missing := slices.Contains(values.Codes, -1)
	for _, value := range values.Numbers {
		missing = missing || math.IsNaN(value)
		if value < s.Moments.Min || value > s.Moments.Max {
			return wire.Problem("a value lies outside the column's recorded range")
		}
	}
	if missing != chunk.HasMissing || missing && s.Missing == 0 {
		return wire.Problem("missing values do not match their record")
	}
	return nil
}
