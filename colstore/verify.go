package colstore

import (
	"context"
	"errors"
	"math"
	"slices"

	"bigfit/internal/progress"
)

// Verify checks and decodes every byte that a reader or Undo relies on, and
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
	if !t.intact {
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
	wholeChunk
	faults []Fault
}

// note records damage, and returns any other error.
func (v *verifier) note(err error) error {
	if corrupt, ok := errors.AsType[*corruptError](err); ok {
		v.faults = append(v.faults, corrupt.Fault)
		return nil
	}
	return err
}

// checkManifests walks back through the states that Undo can return to.
func (v *verifier) checkManifests(ctx context.Context, t *Table) error {
	for at := t.history.previous; at != (extent{}) && ctx.Err() == nil; {
		m, err := readManifest(t.file, t.path, at)
		if err != nil {
			return v.note(err)
		}
		at = m.previous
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
	c.decoder.reset()
	if err := c.load(block, &col); err != nil {
		return err
	}
	chunk, s := &c.chunks[0], &c.table.history.columns[col]
	values, err := v.decode(&c.decoder, chunk, s.indices)
	if err != nil {
		return err
	}
	missing := slices.Contains(values.Codes, -1)
	for _, value := range values.Numbers {
		missing = missing || math.IsNaN(value)
		if value < s.moments.min || value > s.moments.max {
			return problem("a value lies outside the column's recorded range")
		}
	}
	if missing != chunk.hasMissing || missing && s.missing == 0 {
		return problem("missing values do not match their record")
	}
	return nil
}
