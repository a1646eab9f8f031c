package modelfile

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"bigfit/engine"
	"bigfit/internal/family"
	"bigfit/internal/fitted"
	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/information"
	"bigfit/internal/opaque"
	"bigfit/internal/rows"
	"bigfit/internal/spill"
	"bigfit/internal/store/format"
	"bigfit/internal/text/number"
)

// Parts says which of a model's two large matrices to load. The checksum covers
// the whole file in any case.
type Parts int

// Each of the parts includes those before it.
const (
	Estimates  Parts = iota // enough for the summary and for plain predictions
	Covariance              // for tests and the errors of predictions
	Everything              // to refit the model, or save it again
)

// Load reads the one model, or else the bundle, at path. Its errors wrap ErrNotModel,
// ErrVersion or ErrCorrupt, unless the file could not be read at all.
func Load(ctx context.Context, path string, parts Parts) (*fitted.Model, *Bundle, error) {
	m, b, err := loadFile(ctx, path, parts)
	if err != nil {
		return nil, nil, cmp.Or(ctx.Err(), explain(path, err))
	}
	return m, b, nil
}

func explain(path string, err error) error {
	var unreadable *fs.PathError
	switch _, noScratch := errors.AsType[spill.Failure](err); {
	case noScratch:
		return fitted.WithFlags(err)
	case errors.As(err, &unreadable):
		return fmt.Errorf("%s: %w\n  Check the name. A model file is made by bigfit fit -o MODEL.", path, unreadable.Err)
	case errors.Is(err, ErrNotModel) && format.IsStore(path):
		return fmt.Errorf("%s: %w, but a store\n  The model comes first among the arguments. One is made by bigfit fit -o MODEL.", path, err)
	case errors.Is(err, ErrNotModel):
		return fmt.Errorf("%s: %w\n  Give a file made by bigfit fit -o MODEL; the output of --json is not one.", path, err)
	case errors.Is(err, ErrVersion):
		return fmt.Errorf("%s: %w\n  Upgrade bigfit, or fit the model again with this one.", path, err)
	}
	return Damaged(path, err)
}

// Damaged words a fault in a file. The cause is flattened: a bad option in a file is no mistake of usage.
func Damaged(path string, err error) error {
	return fmt.Errorf("%s: %w: %s\n  It was cut short, edited or reformatted. Restore it from a copy, or fit the model again.",
		path, ErrCorrupt, strings.SplitN(err.Error(), "\n", 2)[0])
}

func loadFile(ctx context.Context, path string, parts Parts) (*fitted.Model, *Bundle, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return nil, nil, err
	}
	size := info.Size()
	if !info.Mode().IsRegular() {
		size = 256 << 20 // as much as is taken on trust from a pipe
	}
	return readEither(ctx, file, size, parts)
}

// Read reads one model from a stream. It trusts size, the length of the input, to bound what it allocates.
func Read(ctx context.Context, in io.Reader, size int64, parts Parts) (*fitted.Model, error) {
	m, b, err := readEither(ctx, in, size, parts)
	if b != nil {
		b.Models.Close()
		return nil, errors.New("it has a fit for each level, where one model is needed")
	}
	return m, err
}

func readEither(ctx context.Context, in io.Reader, size int64, parts Parts) (m *fitted.Model, b *Bundle, err error) {
	buffered := bufio.NewReader(in)
	if err := checkFormat(buffered); err != nil {
		return nil, nil, err
	}
	r := newReader(buffered, size)
	line, err := r.secondLine()
	if err != nil {
		return nil, nil, err
	}
	if head, bundled := cutAround(line, bundleKey, ","); bundled {
		b, err = r.bundle(ctx, head)
	} else {
		m, err = r.model(ctx, line, parts)
	}
	return m, b, err
}

func (r *reader) model(ctx context.Context, line []byte, parts Parts) (*fitted.Model, error) {
	h, err := r.header(line)
	if err != nil {
		return nil, err
	}
	m := h.model()
	read, err := r.contents(ctx, h, parts)
	if err != nil {
		return nil, err
	}
	if err := r.trailer(); err != nil {
		return nil, err
	}
	if h.State != nil && parts == Everything {
		m.Result.State = new(engine.State)
		*opaque.Inside(m.Result.State) = h.State.engine(m)
	}
	if err := read.fill(m.Result, h); err != nil {
		return nil, err
	}
	return m, check(m)
}

// checkFormat reads the opening as any JSON, since other versions may be laid
// out otherwise.
func checkFormat(in *bufio.Reader) error {
	opening, err := in.Peek(128)
	if err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	rest, ok := strings.CutPrefix(strings.Join(strings.Fields(string(opening)), ""), fmt.Sprintf(`{"format":%q,`, formatName))
	if !ok {
		return ErrNotModel
	}
	var found int
	if _, err := fmt.Sscanf(rest, `"version":%d`, &found); err == nil && found > version {
		return fmt.Errorf("%w: its format version is %d, and this one reads up to %d", ErrVersion, found, version)
	}
	return nil
}

func (r *reader) secondLine() ([]byte, error) {
	opening, err := r.next()
	if err != nil {
		return nil, err
	}
	// Version 2 only adds to version 1, so one reader serves both.
	if line := string(opening); line != fmt.Sprintf(firstLine, formatName, 1) && line != fmt.Sprintf(firstLine, formatName, version) {
		return nil, r.unexpected()
	}
	return r.next()
}

func (r *reader) header(line []byte) (*header, error) {
	text, found := cutAround(line, modelKey, ",")
	if !found {
		return nil, r.unexpected()
	}
	var h header
	if err := json.Unmarshal(text, &h); err != nil {
		return nil, err
	}
	if h.Formula == nil {
		return nil, errors.New("it has no formula")
	}
	return &h, r.expect(arraysLine)
}

func (c *contents) fill(r *engine.Result, h *header) (err error) {
	arrays, p, width := c.arrays, h.Formula.P(), h.Formula.Width()
	if opaque.Inside(r).Absorbed, err = c.effects(h); err != nil {
		return err
	}
	if opaque.Inside(r).Penalised, err = h.smoothing(); err != nil {
		return err
	}
	if arrays[mapStart] != nil {
		r.Covariance = new(engine.Covariance)
		if *opaque.Inside(r.Covariance), err = c.factored(h); err != nil {
			return err
		}
	} else if arrays[covariance] != nil && h.Smoothing != nil {
		return errors.New("its covariance does not suit its formula")
	}
	r.Coefficients, r.StdErrors, r.OwnDF, r.Means = arrays[coefficients], arrays[stdErrors], arrays[ownDF], arrays[means]
	if arrays[covariance] != nil {
		bases, err := h.covarianceBases(c.shape)
		if err != nil {
			return err
		}
		r.Covariance = new(engine.Covariance)
		*opaque.Inside(r.Covariance) = information.Rebase(stored{h.Covariance, arrays[covariance], arrays[cross], c.shape}.covariance(p), bases)
	}
	r.Aliased = make([]bool, len(arrays[aliased]))
	for j, flag := range arrays[aliased] {
		r.Aliased[j] = flag != 0
	}
	for j, flag := range arrays[runaway] {
		if flag != 0 {
			r.Runaway = append(r.Runaway, j)
		}
	}
	if len(arrays[escapes]) != width*len(h.Escapes) || (arrays[unseen] == nil) != (h.Unseen == nil || p == 0) {
		return errors.New("its directions are missing")
	}
	for k, span := range h.Escapes {
		r.Escapes = append(r.Escapes, engine.Direction{Weights: arrays[escapes][k*width:][:width], Low: span.Low, High: span.High, Unsigned: span.Unsigned})
	}
	if h.Unseen != nil {
		r.Unseen = &engine.Direction{Weights: arrays[unseen], Low: h.Unseen.Low, High: h.Unseen.High}
	}
	if s := insideState(r); s != nil {
		if s.Theta, s.Score = arrays[theta], arrays[score]; arrays[stateInformation] != nil {
			s.Information = stored{form: form{Bordered: h.State.Bordered}, values: arrays[stateInformation], shape: c.shape}.information(p)
		}
	}
	return nil
}

// covarianceBases returns those of the columns that the saved covariance is on.
func (h *header) covarianceBases(shape *bordered.Structure) ([][]rows.Basis, error) {
	if !h.Covariance.Working {
		return nil, nil
	}
	if h.State != nil {
		bases := h.State.bases()
		misplaced := func(b rows.Basis) bool { return h.Covariance.Bordered && !b.Ordered(shape.Precedes) }
		if rows.SoundBases(bases, h.Formula.P()) && !slices.ContainsFunc(slices.Concat(bases...), misplaced) {
			return bases, nil
		}
	}
	return nil, errors.New("the columns of its covariance are missing")
}

// check refuses a model whose parts do not belong together.
func check(m *fitted.Model) error {
	r, p := m.Result, m.Formula.P()
	chosen, err := family.New(fitted.SpecOf(m.Options))
	switch {
	case err != nil:
		return err
	case chosen.Spec() != fitted.SpecOf(m.Options):
		return errors.New("its family is incomplete")
	case len(r.Coefficients) != p || len(r.Aliased) != p || slices.ContainsFunc(r.Coefficients, func(b float64) bool { return !number.Finite(b) }):
		return errors.New("its coefficients are missing")
	case r.N < 1 || r.Rank < 0 || r.Rank > p && m.Effects() == nil:
		return errors.New("its counts are out of range")
	case len(r.Clusters) > 1 && len(r.Clusters) != len(m.Formula.Clusters()):
		return errors.New("its clusters do not match its formula")
	case m.Failure() != nil:
		return errors.New("it holds a fit that failed")
	case r.State != nil:
		return insideState(r).Check(p)
	}
	return nil
}
