package remote

import (
	"bufio"
	"bytes"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"

	"bigfit/colstore"
)

// protocol must rise with any change to what a task or an answer holds or means.
const protocol = 1

// A greeting names a bigfit. Its form must never change, so that any two can tell that they differ.
type greeting struct {
	protocol int
	version  string
}

const greetingForm = "bigfit worker %d %q"

func (g greeting) line() string { return fmt.Sprintf(greetingForm+"\n", g.protocol, g.version) }

func parseGreeting(line string) (g greeting, ok bool) {
	_, err := fmt.Sscanf(line, greetingForm, &g.protocol, &g.version)
	return g, err == nil
}

func (g greeting) serves(caller greeting) bool {
	return g.protocol == caller.protocol && (caller.version == "" || g.version == caller.version)
}

func (g greeting) String() string {
	if g.version == "" {
		return fmt.Sprintf("a bigfit with protocol %d", g.protocol)
	}
	return fmt.Sprintf("bigfit %s (protocol %d)", g.version, g.protocol)
}

// Kind is what a task asks for.
type Kind string

// The kinds of task.
const (
	Roll   Kind = "roll"   // nothing but to open the table
	Pass   Kind = "pass"   // partial sums
	Levels Kind = "levels" // whole fits
)

// Task is some work on a table.
type Task struct {
	Store  string // an absolute path
	Mark   colstore.Mark
	Memory int64 // the fit's budget
	Kind   Kind
	Body   []byte
}

func (t Task) encode(version string, kind Kind, body any) (_ []byte, err error) {
	var encoded bytes.Buffer
	if body != nil {
		if err := gob.NewEncoder(&encoded).Encode(body); err != nil {
			return nil, fmt.Errorf("encoding a task: %w", err)
		}
	}
	t.Kind, t.Body = kind, encoded.Bytes()
	whole := bytes.NewBufferString(greeting{protocol, version}.line())
	err = gob.NewEncoder(whole).Encode(t)
	return whole.Bytes(), err
}

// Malformed is the error for a task that no bigfit would have written.
func Malformed(fault error) error {
	return fmt.Errorf("the task is not valid: %s\n  Only fit --dask and refit --dask should run this command.", fault.Error())
}

// Accept greets the caller as the given version, and reads a task. It reads no further.
func Accept(in *bufio.Reader, out io.Writer, version string) (*Task, error) {
	own := greeting{protocol, version}
	if _, err := io.WriteString(out, own.line()); err != nil {
		return nil, err
	}
	line, _ := in.ReadSlice('\n')
	if caller, greeted := parseGreeting(string(line)); !greeted {
		return nil, Malformed(errors.New("it has no greeting"))
	} else if !own.serves(caller) {
		return nil, fmt.Errorf("this is %s, and the task is for %s", own, caller)
	}
	var t Task
	if err := gob.NewDecoder(in).Decode(&t); err != nil {
		return nil, Malformed(err)
	}
	if !filepath.IsAbs(t.Store) || t.Memory <= 0 {
		return nil, Malformed(errors.New("it lacks a store or a budget"))
	}
	return &t, nil
}

// Decode reads the body.
func (t *Task) Decode(body any) error {
	if err := gob.NewDecoder(bytes.NewReader(t.Body)).Decode(body); err != nil {
		return Malformed(err)
	}
	return nil
}

// Open opens the table as it was when the fit began.
func (t *Task) Open() (*colstore.Table, error) {
	table, err := colstore.OpenAt(t.Store, t.Mark)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, fs.ErrPermission):
		fault, _, _ := strings.Cut(err.Error(), "\n") // without its advice
		return nil, fmt.Errorf("it cannot see the store: %s\n  Keep the store on a filesystem that every worker may read, at the same path.", fault)
	case errors.Is(err, colstore.ErrNoMark), errors.Is(err, colstore.ErrNotStore):
		return nil, fmt.Errorf("it sees a different store at %s, without the %d rows that the fit began with\n"+
			"  Check that the path is on a shared filesystem. Do not overwrite the store, or undo an append, during a fit.", t.Store, t.Mark.Rows)
	}
	return table, err
}
