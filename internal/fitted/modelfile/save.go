package modelfile

import (
	"bufio"
	"cmp"
	"context"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/s2"

	"bigfit/internal/fitted"
	"bigfit/internal/opaque"
	"bigfit/internal/safefile"
)

// Save writes the model at path. If it fails, what was there is left as it was.
func Save(ctx context.Context, path string, m *fitted.Model) error {
	return safefile.Write(path, func(w io.Writer) error { return Write(ctx, w, m) })
}

type array struct {
	name   string
	values []float64
}

func arraysOf(m *fitted.Model) []array {
	r := m.Result
	flags := make([]float64, len(r.Aliased))
	for j, isAliased := range r.Aliased {
		if isAliased {
			flags[j] = 1
		}
	}
	var infinite, escaped, probe []float64
	if r.Runaway != nil {
		infinite = make([]float64, len(flags))
	}
	for _, j := range r.Runaway {
		infinite[j] = 1
	}
	for _, escape := range r.Escapes {
		escaped = append(escaped, escape.Weights...)
	}
	if r.Unseen != nil {
		probe = r.Unseen.Weights
	}
	var s opaque.State
	if r.State != nil {
		s = *insideState(r)
	}
	errors, expansion := store(m.Covariance()), store(s.Information)
	return slices.DeleteFunc(slices.Concat([]array{
		{coefficients, r.Coefficients}, {aliased, flags}, {runaway, infinite}, {escapes, escaped}, {unseen, probe},
		{stdErrors, r.StdErrors}, {ownDF, r.OwnDF}, {means, r.Means},
		{groups, groupsOf(cmp.Or(errors.shape, expansion.shape))}, {covariance, errors.values}, {cross, errors.cross},
		{theta, s.Theta}, {score, s.Score}, {stateInformation, expansion.values},
	}, effectArrays(m.Effects()), factoredArrays(m.Covariance())), func(a array) bool { return len(a.values) == 0 })
}

// Write is Save to a stream.
func Write(ctx context.Context, out io.Writer, m *fitted.Model) error {
	head, err := json.Marshal(headerOf(m))
	if err != nil {
		return fmt.Errorf("encoding the model: %w", err)
	}
	w := writer{out: bufio.NewWriter(out), checksum: newChecksum()}
	w.linef(firstLine, formatName, version)
	w.linef("%s%s,", modelKey, head)
	w.linef(arraysLine)
	arrays := arraysOf(m)
	for k, a := range arrays {
		w.linef("%q:[", a.name)
		for lo := 0; lo < len(a.values) && w.err == nil; lo += chunkValues {
			if err := ctx.Err(); err != nil {
				return err
			}
			hi := min(lo+chunkValues, len(a.values))
			w.chunk(a.values[lo:hi], hi < len(a.values))
		}
		w.linef("]%s", commaIf(k < len(arrays)-1))
	}
	w.linef("},")
	w.linef(lastLine, w.sum)
	return w.out.Flush()
}

func commaIf(more bool) string {
	if more {
		return ","
	}
	return ""
}

type writer struct {
	checksum
	out *bufio.Writer
	err error // Flush reports it again

	raw, compressed, text []byte
}

func (w *writer) linef(format string, args ...any) { w.line(fmt.Appendf(nil, format, args...)) }

func (w *writer) line(text []byte) {
	w.add(text)
	_, _ = w.out.Write(text)
	w.err = w.out.WriteByte('\n')
}

func (w *writer) chunk(values []float64, more bool) {
	w.raw = slices.Grow(w.raw[:0], 8*len(values))
	zeros := 0
	for _, value := range values {
		w.raw = binary.LittleEndian.AppendUint64(w.raw, math.Float64bits(value))
		if math.Float64bits(value)<<24 == 0 { // 0, or a small whole number
			zeros++
		}
	}
	// Estimates look like noise to a compressor. Only runs of zeros pay.
	tag, payload := rawTag, w.raw
	if zeros > len(values)/4 {
		w.compressed = s2.EncodeSnappy(w.compressed[:cap(w.compressed)], w.raw)
		if len(w.compressed) < len(w.raw) {
			tag, payload = snappyTag, w.compressed
		}
	}
	w.text = base64.StdEncoding.AppendEncode(append(w.text[:0], tag...), payload)
	w.text = append(append(w.text, '"'), commaIf(more)...)
	w.line(w.text)
}
