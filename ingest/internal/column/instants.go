package column

import (
	"math"
	"slices"

	"bigfit/ingest/internal/cell"
	"bigfit/internal/store/codec"
)

// Instants encodes a chunk of times that never were text, as if they had been spelled by
// cell.AppendInstant. They are in seconds, and whole numbers of microseconds under
// cell.MaxTicks. NaN is missing.
func (b *Builder) Instants(dst *codec.Chunk, ev *Evidence, spec *Spec, seconds []float64, inUTC bool) {
	b.StartWords()
	timed := slices.IndexFunc(seconds, func(x float64) bool { return math.Abs(math.Mod(x, cell.SecondsPerDay)) > 0 })
	if timed < 0 || spec.Text || spec.Days || spec.Allowed&cell.Dates == 0 || b.missing.hasTimes() {
		for _, x := range seconds {
			b.spelled = cell.AppendSeconds(b.spelled[:0], x, inUTC)
			b.AddWord(b.spelled)
		}
		b.Words(dst, ev, spec)
		return
	}
	// The readings treat all such spellings alike, so the first speaks for the rest.
	first := slices.IndexFunc(seconds, func(x float64) bool { return !math.IsNaN(x) })
	b.spelled = cell.AppendSeconds(b.spelled[:0], seconds[first], inUTC)
	v := spec.read(b.spelled)
	b.encoder.Numbers(dst, seconds)
	*ev = Evidence{Values: int32(dst.Moments.Count), Correct: v.Accepted, Traits: Timed | StoredValues}
	b.weigh(ev, &v, cell.All, first, b.spelled)
	for left := v.Accepted; left != 0; left &= left - 1 {
		ev.Fits[left.First()] = ev.Values
	}
	var zone byte
	if inUTC {
		zone = 1
	}
	b.Record = append(b.Record, instantRecord, zone)
}
