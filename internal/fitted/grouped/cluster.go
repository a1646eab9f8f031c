package grouped

import (
	"bytes"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/formula"
	"bigfit/internal/remote"
	"bigfit/internal/table"
	"bigfit/internal/text/usage"
)

// A level has a task to itself, unless it would not repay one. Then it shares with the next.
const (
	leastTaskRows = 4096 // whose fit takes about as long as a task does to start
	// A worker reads the blocks from a level's first row to its last, so in a mixed table it reads
	// far more rows than it fits. That costs about as much as the fit at so many for each.
	readPerFitted = 64
)

// levelsTask asks for the fits of some levels.
type levelsTask struct {
	Request  []byte
	Name     string // of the table
	Boundary int64  // its rows at the earlier fit
	Blocks   table.BlockRange
	Levels   []levelTask
}

type levelTask struct {
	Name      string
	PastRows  int64
	PastModel []byte // empty if there is none
}

// levelAnswer is an outcome as plain data, or the error that ends the run.
type levelAnswer struct {
	Name    string
	Rows    int64
	Model   []byte
	Failure *farError
	Outside bool
	Fatal   *farError
}

// farError is an error of a worker, which still matches the same sentinels.
type farError struct {
	Text    string
	Matches []bool
}

var sentinels = []error{usage.Err, fitted.ErrNotConverged, engine.ErrNoRows, engine.ErrNoEvents, colstore.ErrCorrupt}

func farErrorOf(err error) *farError {
	if err == nil {
		return nil
	}
	far := &farError{Text: err.Error()}
	for _, sentinel := range sentinels {
		far.Matches = append(far.Matches, errors.Is(err, sentinel))
	}
	return far
}

func (e *farError) Error() string { return e.Text }

func (e *farError) Unwrap() (matched []error) {
	for k, sentinel := range sentinels {
		if k < len(e.Matches) && e.Matches[k] {
			matched = append(matched, sentinel)
		}
	}
	return matched
}

// share is consecutive levels that have one task.
type share struct {
	first, end int
	rows       int64
	blocks     table.BlockRange
}

func sharesOf(places []formula.Place, t table.Table, slots int) (shares []share) {
	var s share
	for level, place := range places {
		if s.rows == 0 {
			s = share{first: level, blocks: place.Blocks}
		}
		s.end, s.rows, s.blocks.End = level+1, s.rows+place.Rows, max(s.blocks.End, place.Blocks.End)
		read := t.BlockStart(s.blocks.End) - t.BlockStart(s.blocks.First)
		if s.rows >= min(max(leastTaskRows, read/readPerFitted), t.Rows()/int64(slots)) || s.end == len(places) {
			shares, s = append(shares, s), share{}
		}
	}
	return shares
}

// eachOnCluster is eachHere, with the fits made by workers.
func (r *run) eachOnCluster(ctx context.Context, split *formula.Split, whole fitted.Rows) error {
	places, err := split.Locate(ctx)
	if err != nil {
		return err
	}
	request, err := modelfile.EncodeRequest(r.plan.Request())
	if err != nil {
		return err
	}
	shares, next := sharesOf(places, whole, whole.Cluster.Slots()), 0
	ask := func(k int) (any, error) {
		task := levelsTask{Request: request, Name: whole.Data.Name, Boundary: r.boundary(), Blocks: shares[k].blocks}
		for _, name := range split.Levels[shares[k].first:shares[k].end] {
			level := levelTask{Name: name}
			if old := r.pastOf(name); old != nil {
				if level.PastModel, err = io.ReadAll(old.model); err != nil {
					return nil, err
				}
				level.PastRows = old.rows
			}
			task.Levels = append(task.Levels, level)
		}
		return task, nil
	}
	return whole.Cluster.Map(ctx, remote.Levels, len(shares), ask, func(answer []byte) error {
		s, answers := shares[next], gob.NewDecoder(bytes.NewReader(answer))
		next++
		for level := s.first; level < s.end; level++ {
			o, err := readOutcome(ctx, answers, split.Levels[level], places[level].Rows)
			if err == nil {
				err = r.record(ctx, o)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func readOutcome(ctx context.Context, answers *gob.Decoder, name string, rows int64) (o outcome, err error) {
	var a levelAnswer
	switch err = answers.Decode(&a); {
	case err == nil && a.Fatal != nil:
		return o, a.Fatal
	case err != nil || a.Name != name || a.Rows != rows:
		return o, fmt.Errorf("a worker's answer is not the fit of level %q", name)
	}
	if o = (outcome{name: name, rows: rows, outside: a.Outside}); a.Failure != nil {
		o.failure = a.Failure
		return o, nil
	}
	o.fit, err = modelfile.Read(ctx, bytes.NewReader(a.Model), int64(len(a.Model)), modelfile.Everything)
	return o, err
}

// AnswerLevels is a worker's side of a fit by level.
func AnswerLevels(ctx context.Context, task *remote.Task, stored *colstore.Table, out io.Writer) error {
	var t levelsTask
	if err := task.Decode(&t); err != nil {
		return err
	}
	plan, err := t.check(stored)
	if err != nil {
		return remote.Malformed(err)
	}
	whole := plan.Rows(stored, t.Name)
	defer whole.Close()
	split, err := plan.Formula().Split(whole.Table)
	if err != nil {
		return err
	}
	var names []string
	pasts, answers := map[string]*past{}, gob.NewEncoder(out)
	for _, l := range t.Levels {
		if names = append(names, l.Name); len(l.PastModel) > 0 {
			pasts[l.Name] = &past{l.PastRows, io.NewSectionReader(bytes.NewReader(l.PastModel), 0, int64(len(l.PastModel)))}
		}
	}
	return split.Some(ctx, t.Boundary, names, t.Blocks, func(name string, rows *formula.Table) error {
		o, fatal := levelFitter{plan, whole.Data}.fit(ctx, name, rows, pasts[name])
		var model bytes.Buffer
		if fatal == nil && o.fit != nil {
			fatal = modelfile.Write(ctx, &model, o.fit)
		}
		return cmp.Or(ctx.Err(), answers.Encode(levelAnswer{name, o.rows, model.Bytes(), farErrorOf(o.failure), o.outside, farErrorOf(fatal)}))
	})
}

func (t *levelsTask) check(stored *colstore.Table) (*fitted.Plan, error) {
	request, err := modelfile.DecodeRequest(t.Request)
	switch {
	case err != nil:
		return nil, err
	case request.Spec.By == "":
		return nil, errors.New("its model has no levels")
	case t.Blocks.First < 0 || t.Blocks.End > stored.Blocks():
		return nil, errors.New("its blocks are out of range")
	}
	return fitted.Prepare(request)
}
