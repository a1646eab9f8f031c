package pass

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"bigfit/engine/design"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

// Task is one worker's share of a pass.
type Task struct {
	Recipe  []byte
	Steps   []rows.Step
	Request Request
	Runs    []Run
}

// CheckVectors refuses any that has not an element for each column.
func CheckVectors(layout *sparse.Layout, vectors ...[]float64) error {
	for _, vector := range vectors {
		if len(vector) != layout.P {
			return fmt.Errorf("it has %d coefficients, and the model %d", len(vector), layout.P)
		}
	}
	return nil
}

// Answer writes a part for each run, given the rows that View returns and their ledger.
func (t *Task) Answer(ctx context.Context, source design.Source, ledger Ledger, out io.Writer) (err error) {
	reader := source.NewReader()
	defer reader.Close()
	sum := t.Request.NewSum(source.Layout(), nil)
	var sink Sum // merging is what empties a sum
	var part []byte
	for k, run := range t.Runs {
		if k == 1 {
			sink = t.Request.NewSum(source.Layout(), nil)
		}
		if k > 0 {
			sink.Merge(sum)
		}
		if err := run.Sum(ctx, source, reader, sum); err != nil {
			return err
		}
		words := make([]uint64, run.End-run.First)
		for k := range words {
			words[k] = ledger.Word(run.First + k)
		}
		if part, err = appendPart(part[:0], append(sum.Contents(), words)); err == nil {
			_, err = out.Write(part)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// View checks the task, and returns its view of the source that its recipe makes. No sum may take
// more than so many bytes.
func (t *Task) View(source design.Source, memory int64) (design.Source, error) {
	if t.Request == nil || slices.Contains(t.Steps, nil) {
		return nil, errors.New("it is incomplete")
	}
	next := 0
	for _, run := range t.Runs {
		if run.First < next || run.End <= run.First || run.End > source.Blocks() {
			return nil, errors.New("its blocks are out of order or out of range")
		}
		next = run.End
	}
	for _, step := range t.Steps {
		if err := step.Check(source.Layout()); err != nil {
			return nil, err
		}
		source = rows.Apply(source, step)
	}
	if err := t.Request.Check(source.Layout()); err != nil {
		return nil, err
	}
	if 8*int64(t.Request.Floats()) > memory {
		return nil, errors.New("its sum is larger than its budget")
	}
	return source, nil
}
