package modelfile

import (
	"bufio"
	"bytes"
	"context"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"

	"github.com/klauspost/compress/s2"

	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/hugepage"
)

// Snappy packs at most 64 bytes into 3, so no byte of a file gives more values than this.
const maxValuesPerByte = 4

// reader takes a model file apart line by line.
type reader struct {
	checksum
	lines *bufio.Scanner
	count int
	size  int64

	payload, raw []byte
}

func newReader(in io.Reader, size int64) *reader {
	lines := bufio.NewScanner(in)
	lines.Buffer(make([]byte, min(size+1, 128<<10)), int(size+1))
	return &reader{checksum: newChecksum(), lines: lines, size: size}
}

// next returns a line that is valid until the next call.
func (r *reader) next() ([]byte, error) {
	r.count++
	if !r.lines.Scan() {
		if err := r.lines.Err(); err != nil {
			return nil, err
		}
		return nil, errors.New("it ends too soon")
	}
	r.add(r.lines.Bytes())
	return r.lines.Bytes(), nil
}

func (r *reader) unexpected() error { return fmt.Errorf("line %d is not as it was written", r.count) }

func (r *reader) expect(want string) error {
	rest, err := r.between(want, "")
	if err == nil && len(rest) > 0 {
		return r.unexpected()
	}
	return err
}

func (r *reader) between(prefix, suffix string) ([]byte, error) {
	line, err := r.next()
	if err != nil {
		return nil, err
	}
	inner, ok := cutAround(line, prefix, suffix)
	if !ok {
		return nil, r.unexpected()
	}
	return inner, nil
}

func cutAround(line []byte, prefix, suffix string) ([]byte, bool) {
	line, starts := bytes.CutPrefix(line, []byte(prefix))
	line, ends := bytes.CutSuffix(line, []byte(suffix))
	return line, starts && ends
}

// contents are a file's arrays, and the structure that its groups give.
type contents struct {
	arrays map[string][]float64
	shape  *bordered.Structure

	effectLengths map[string]int64
}

// expected returns an array's length, or -1 if it has no place here, and its part.
func (c *contents) expected(name string, h *header) (length int64, part Parts) {
	p := h.Formula.P()
	switch name {
	case coefficients, aliased, runaway, stdErrors, ownDF, groups: // the lengths after the groups depend on them
		return int64(p), Estimates
	case unseen:
		return int64(h.Formula.Width()), Estimates
	case escapes:
		return int64(h.Formula.Width()) * int64(len(h.Escapes)), Estimates
	case means:
		return int64(p), Covariance
	case covariance:
		return h.Covariance.length(p, c.shape), Covariance
	case cross:
		if c.shape != nil {
			return int64(p-c.shape.K) * int64(c.shape.K), Covariance
		}
	case theta, score:
		return int64(p), Everything
	case stateInformation:
		return form{Bordered: h.State != nil && h.State.Bordered}.length(p, c.shape), Everything
	}
	if length, ok := c.effectLengths[name]; ok {
		return length, Estimates
	}
	if length, ok := h.factoredLengths()[name]; ok {
		return length, Covariance
	}
	return -1, Estimates
}

// contents reads the arrays that belong to parts.
func (r *reader) contents(ctx context.Context, h *header, parts Parts) (*contents, error) {
	lengths, err := h.effectLengths()
	if err != nil {
		return nil, err
	}
	c := &contents{arrays: map[string][]float64{}, effectLengths: lengths}
	for {
		line, err := r.next()
		if err != nil || string(line) == "}," {
			return c, err
		}
		key, _ := cutAround(line, `"`, `":[`)
		name := string(key)
		length, part := c.expected(name, h)
		if _, again := c.arrays[name]; again || length < 0 || length > r.size*maxValuesPerByte {
			return nil, r.unexpected()
		}
		if c.arrays[name] = nil; part <= parts {
			c.arrays[name] = hugepage.Make[float64](int(length))
		}
		if err = r.array(ctx, c.arrays[name], int(length)); err == nil && name == groups {
			c.shape, err = shapeOf(c.arrays[name])
		}
		if err != nil {
			return nil, err
		}
	}
}

// array reads length values into dst, or passes over them if it is nil.
func (r *reader) array(ctx context.Context, dst []float64, length int) error {
	for lo := 0; lo < length; lo += chunkValues {
		if err := ctx.Err(); err != nil {
			return err
		}
		line, err := r.next()
		if err != nil {
			return err
		}
		if dst != nil && !r.decode(dst[lo:min(lo+chunkValues, length)], bytes.TrimSuffix(line, []byte(","))) {
			return r.unexpected()
		}
	}
	_, err := r.between("]", "")
	return err
}

func (r *reader) decode(dst []float64, chunk []byte) bool {
	text, isRaw := cutAround(chunk, rawTag, `"`)
	if !isRaw {
		var ok bool
		if text, ok = cutAround(chunk, snappyTag, `"`); !ok {
			return false
		}
	}
	var err error
	if r.payload, err = base64.StdEncoding.AppendDecode(r.payload[:0], text); err != nil {
		return false
	}
	raw := r.payload
	if !isRaw {
		if length, err := s2.DecodedLen(r.payload); err != nil || length != 8*len(dst) {
			return false
		}
		if r.raw, err = s2.Decode(r.raw, r.payload); err != nil {
			return false
		}
		raw = r.raw
	}
	if len(raw) != 8*len(dst) {
		return false
	}
	for i := range dst {
		dst[i] = math.Float64frombits(binary.LittleEndian.Uint64(raw[8*i:]))
	}
	return true
}

func (r *reader) trailer() error {
	want := fmt.Sprintf(lastLine, r.sum)
	line, err := r.next()
	switch {
	case err != nil:
		return err
	case string(line) != want:
		return errors.New("its checksum does not match")
	case r.lines.Scan():
		return errors.New("more follows its end")
	}
	return r.lines.Err()
}
