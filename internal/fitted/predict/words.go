package predict

import "math"

// ownFigures of a row come before those of its Observation.
const ownFigures = 5

func (r *Row) flags() [3]*bool { return [...]*bool{&r.NotEstimable, &r.Separated, &r.NoHistory} }

func (r *Row) figures() [13]*float64 {
	return [...]*float64{&r.Value, &r.StdError, &r.Low, &r.High, &r.Residual, &r.Eta, &r.Offset, &r.Y, &r.Weight, &r.Mean, &r.Deviance, &r.Entry, &r.Event}
}

// appendWords writes the row into a sort record.
func (r *Row) appendWords(words []uint64, observed bool) []uint64 {
	var flags uint64
	for k, flag := range r.flags() {
		if *flag {
			flags |= 1 << k
		}
	}
	words = append(words, flags)
	for k, figure := range r.figures() {
		if k == ownFigures && !observed {
			return words
		}
		words = append(words, math.Float64bits(*figure))
	}
	return append(words, r.Stratum[:]...)
}

func (r *Row) setWords(words []uint64) {
	for k, flag := range r.flags() {
		*flag = words[0]>>k&1 != 0
	}
	words = words[1:]
	for _, figure := range r.figures() {
		if len(words) > 0 {
			*figure, words = math.Float64frombits(words[0]), words[1:]
		}
	}
	copy(r.Stratum[:], words)
}
