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

// arrays reads the arrays of a model with p coefficients that belong to parts.
func (r *reader) arrays(ctx context.Context, p int, parts Parts) (map[string][]float64, error) {
	vector, matrix := int64(p), int64(p)*int64(p+1)/2
	expected := map[string]struct {
		length int64
		part   Parts
	}{
		coefficients: {vector, Estimates}, aliased: {vector, Estimates}, stdErrors: {vector, Estimates},
		means: {vector, Covariance}, covariance: {matrix, Covariance},
		theta: {vector, Everything}, score: {vector, Everything}, stateInformation: {matrix, Everything},
	}
	arrays := map[string][]float64{}
	for {
		line, err := r.next()
		if err != nil || string(line) == "}," {
			return arrays, err
		}
		key, _ := cutAround(line, `"`, `":[`)
		name := string(key)
		array, ok := expected[name]
		if !ok || array.length > r.size*maxValuesPerByte {
			return nil, r.unexpected()
		}
		delete(expected, name)
		if array.part <= parts {
			arrays[name] = hugepage.Make[float64](int(array.length))
		}
		if err := r.array(ctx, arrays[name], int(array.length)); err != nil {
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
