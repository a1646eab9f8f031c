package exact

import (
	"bigfit/internal/numeric/information"
	"bigfit/internal/rows"
	"bigfit/sparse"
)

// leastSlack is the 1 − leverage under which a row fits itself, so that its residual is only rounding.
const leastSlack = 1e-8

// Leverage divides each row's squared score by (1 − h) to some power, where h is the row's
// element of the hat matrix. The zero value leaves the scores alone.
type Leverage struct {
	Bread information.Covariance
	Power int
}

// hat finds leverages on one goroutine.
type hat struct {
	power    int
	variance func(index []int, value []float64) float64
	rows     rows.Combinations
}

func (l Leverage) newHat() *hat {
	if l.Power == 0 {
		return nil
	}
	return &hat{power: l.Power, variance: l.Bread.NewVariance()}
}

func (h *hat) inflate(squares []float64, x *sparse.Batch, weights []float64) {
	h.rows.Load(x)
	for i, weight := range weights {
		slack := 1 - weight*h.variance(h.rows.At(i))
		if slack < leastSlack {
			squares[i] = 0
			continue
		}
		for range h.power {
			squares[i] /= slack
		}
	}
}
