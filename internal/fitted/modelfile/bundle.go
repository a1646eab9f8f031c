package modelfile

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"runtime"

	"bigfit/engine"
	"bigfit/internal/budget"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/safefile"
	"bigfit/internal/spill"
)

const (
	bundleKey  = `"by":`
	modelsLine = `"models":[`
)

// Shelf keeps models as their files would, and so in a scratch file if they are large. Once it is
// filled, it is safe for concurrent use.
type Shelf struct {
	file *spill.File
	ends []int64
}

// NewShelf returns an empty Shelf within a fit's budget. If it is not closed, its scratch file goes when it does.
func NewShelf(total int64, scratchDir string) *Shelf {
	s := &Shelf{file: spill.NewFile(budget.New(budget.Demand{Total: total}).Copies, scratchDir)}
	runtime.AddCleanup(s, (*spill.File).Close, s.file)
	return s
}

// Len counts the models.
func (s *Shelf) Len() int { return len(s.ends) }

// Add returns the model's number.
func (s *Shelf) Add(ctx context.Context, m *fitted.Model) (int, error) {
	err := Write(ctx, s.file, m)
	s.ends = append(s.ends, s.file.Len())
	return len(s.ends) - 1, err
}

// File returns that of model k, which can be read while the Shelf is in use.
func (s *Shelf) File(k int) *io.SectionReader {
	start := int64(0)
	if k > 0 {
		start = s.ends[k-1]
	}
	return io.NewSectionReader(s.file, start, s.ends[k]-start)
}

// Model reads model k.
func (s *Shelf) Model(ctx context.Context, k int, parts Parts) (*fitted.Model, error) {
	defer runtime.KeepAlive(s)
	return Read(ctx, s.File(k), s.File(k).Size(), parts)
}

// Close removes any scratch file.
func (s *Shelf) Close() { s.file.Close() }

// Bundle is the file of a fit for each level.
type Bundle struct {
	Spec    formula.Spec
	Options engine.Options
	SEFor   []string
	Data    fitted.Data
	Levels  json.RawMessage // all else, in the form that the package which fits them gives it
	Models  *Shelf
}

type bundleHeader struct {
	request
	Data   data            `json:"data"`
	Levels json.RawMessage `json:"fits"`
}

// Save writes the bundle at path. If it fails, what was there is left as it was.
func (b *Bundle) Save(ctx context.Context, path string) error {
	defer runtime.KeepAlive(b.Models)
	head, err := json.Marshal(bundleHeader{request{b.Spec, optionsOf(b.Options), b.SEFor}, dataOf(b.Data), b.Levels})
	if err != nil {
		return fmt.Errorf("encoding the model: %w", err)
	}
	return safefile.Write(path, func(out io.Writer) error {
		w := writer{out: bufio.NewWriter(out), checksum: newChecksum()}
		w.linef(firstLine, formatName, version)
		w.linef("%s%s,", bundleKey, head)
		w.linef(modelsLine)
		for k := range b.Models.Len() {
			if k > 0 {
				w.linef(",")
			}
			model := b.Models.File(k)
			lines := newReader(model, model.Size()).lines
			for lines.Scan() {
				w.line(lines.Bytes())
			}
			if err := cmp.Or(lines.Err(), ctx.Err(), w.err); err != nil {
				return err
			}
		}
		w.linef("],")
		w.linef(lastLine, w.sum)
		return w.out.Flush()
	})
}

// bundle reads the rest of a file whose second line has the given header.
func (r *reader) bundle(ctx context.Context, head []byte) (_ *Bundle, err error) {
	var h bundleHeader
	if err := json.Unmarshal(head, &h); err != nil {
		return nil, err
	}
	b := &Bundle{Spec: h.Spec, Options: h.Options.engine(), SEFor: h.SEFor, Data: h.Data.fitted(), Levels: h.Levels, Models: NewShelf(budget.Default, "")}
	if err = r.expect(modelsLine); err == nil {
		err = r.shelve(ctx, b.Models)
	}
	if err == nil {
		err = r.trailer()
	}
	if err != nil {
		b.Models.Close()
		return nil, err
	}
	return b, nil
}

func (r *reader) shelve(ctx context.Context, s *Shelf) error {
	out := bufio.NewWriter(s.file)
	for {
		line, err := r.next()
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		if _, _ = out.Write(line); out.WriteByte('\n') == nil && !bytes.HasPrefix(line, []byte(checksumKey)) {
			continue
		}
		if err := out.Flush(); err != nil {
			return err
		}
		s.ends = append(s.ends, s.file.Len())
		switch line, err := r.next(); {
		case err != nil || string(line) == "],":
			return err
		case string(line) != ",":
			return r.unexpected()
		}
	}
}
