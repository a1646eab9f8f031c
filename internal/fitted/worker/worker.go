// Package worker answers the tasks of a fit that runs on a cluster.
package worker

import (
	"context"
	"fmt"
	"io"
	"runtime"

	"bigfit/internal/fitted"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/remote"
)

// Answer does a task, and writes its answer. It only reads the store.
func Answer(ctx context.Context, task *remote.Task, out io.Writer) (err error) {
	table, err := task.Open()
	if err != nil {
		return err
	}
	defer func() { _ = table.Close() }()
	defer func() {
		// A matrix whose structure is not that of the rows shows only when some row has no place in it.
		switch fault := recover().(type) {
		case nil:
		case runtime.Error, string:
			err = remote.Malformed(fmt.Errorf("it does not suit the rows: %v", fault))
		default:
			panic(fault)
		}
	}()
	switch task.Kind {
	case remote.Roll:
		return nil
	case remote.Pass:
		return fitted.AnswerPass(ctx, task, table, out)
	case remote.Levels:
		return grouped.AnswerLevels(ctx, task, table, out)
	}
	return remote.Malformed(fmt.Errorf("%q is no kind of work", task.Kind))
}
