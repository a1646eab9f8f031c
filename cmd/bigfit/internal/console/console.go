// Package console is where a command's words go: results to standard output,
// and notes, progress and errors to standard error. Progress and colour appear
// on a terminal only, and no text reaches one with its control characters.
package console

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"runtime"
	"sync"
	"time"

	"golang.org/x/term"

	"bigfit/cmd/bigfit/internal/render"
	"bigfit/internal/text/progress"
	"bigfit/internal/text/safetext"
)

// Console writes to the two standard streams. It is safe for concurrent use.
type Console struct {
	Quiet  bool // no notes and no progress
	Events bool // standard error takes lines of JSON

	stdout, stderr           *os.File
	outTerminal, errTerminal bool
	colour                   bool

	mu        sync.Mutex
	bar       bar
	lastEvent time.Time // of progress
}

// New returns a console on the given streams.
func New(stdout, stderr *os.File) *Console {
	c := &Console{stdout: stdout, stderr: stderr, outTerminal: isTerminal(stdout), errTerminal: isTerminal(stderr)}
	c.colour = c.capable() && os.Getenv("NO_COLOR") == "" && runtime.GOOS != "windows" // where escapes may show as text
	c.bar = bar{out: stderr, colour: c.colour}
	return c
}

func isTerminal(file *os.File) bool { return term.IsTerminal(int(file.Fd())) }

// capable reports whether standard error can redraw a line.
func (c *Console) capable() bool { return c.errTerminal && os.Getenv("TERM") != "dumb" }

// SharesScreen reports whether results and notes both go to a terminal.
func (c *Console) SharesScreen() bool { return c.outTerminal && c.errTerminal }

// Out returns the writer for results, which must end with a line break.
func (c *Console) Out() io.Writer {
	c.ClearProgress()
	if c.outTerminal {
		return &screen{out: c.stdout}
	}
	return c.stdout
}

// Notef writes a line on standard error, unless the console is quiet.
func (c *Console) Notef(format string, args ...any) {
	if !c.Quiet {
		c.say("note", "", fmt.Sprintf(format, args...))
	}
}

// Note is Notef for a finished sentence.
func (c *Console) Note(text string) { c.Notef("%s", text) }

// Error writes an error, quiet or not.
func (c *Console) Error(err error) {
	prefix := "bigfit: "
	if c.colour {
		prefix = "\x1b[1;31mbigfit:\x1b[0m "
	}
	c.say("error", prefix, err.Error())
}

func (c *Console) say(kind, prefix, text string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bar.clear(); c.Events {
		c.emit(event{Kind: kind, Text: render.Message(text)})
	} else {
		fmt.Fprintln(c.stderr, prefix+render.Message(text))
	}
}

// ReadingProgress returns the function that draws the bar for rows or bytes, or
// nil if there is to be none.
func (c *Console) ReadingProgress() func(step string, done, total int64, inBytes bool) {
	if c.Quiet || !c.capable() && !c.Events {
		return nil
	}
	return func(step string, done, total int64, inBytes bool) {
		c.mu.Lock()
		defer c.mu.Unlock()
		if c.Events {
			c.emitProgress(update{safetext.Terminal(step), done, total, inBytes})
		} else {
			c.bar.show(update{step, done, total, inBytes})
		}
	}
}

// Progress is ReadingProgress for work that counts rows.
func (c *Console) Progress() progress.Func {
	show := c.ReadingProgress()
	if show == nil {
		return nil
	}
	return func(step string, done, total int64) { show(step, done, total, false) }
}

// StreamingProgress is Progress for work that prints as it goes, where a bar on
// the same screen would get in the way.
func (c *Console) StreamingProgress() progress.Func {
	if c.outTerminal {
		return nil
	}
	return c.Progress()
}

// ClearProgress takes the bar off the screen.
func (c *Console) ClearProgress() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.bar.clear()
}

// screen passes on whole lines, with their control characters made visible.
type screen struct {
	out     io.Writer
	pending []byte
}

func (s *screen) Write(p []byte) (int, error) {
	s.pending = append(s.pending, p...)
	whole := bytes.LastIndexByte(s.pending, '\n') + 1
	var safe []byte
	for line := range bytes.Lines(s.pending[:whole]) {
		safe = append(append(safe, safetext.Terminal(string(line[:len(line)-1]))...), '\n')
	}
	s.pending = append(s.pending[:0], s.pending[whole:]...)
	_, err := s.out.Write(safe)
	return len(p), err
}
