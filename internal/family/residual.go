package family

import "math"

// Deviances sets dst to each row's share of the deviance, or NaN where η gives no valid mean.
// A nil prior means weights of 1.
func (f *Family) Deviances(dst, y, prior, eta []float64, w *Work) {
	w.resize(len(y))
	if f.loss != nil {
		for i := range y {
			dst[i], _ = f.loss.evaluate(f.nuisance, y[i:i+1], []float64{valueOr1(prior, i, nil)}, eta[i:i+1], w)
		}
		return
	}
	f.means(eta, w)
	f.deviances(f, y, w)
	for i, unit := range w.unit {
		if dst[i] = max(unit, 0) * valueOr1(prior, i, nil); !(eta[i] > f.low && eta[i] < f.high) {
			dst[i] = math.NaN()
		}
	}
}
