// Package synth simulates tables whose true coefficients are known, and streams
// them as text in constant memory.
//
// A generator's zero value is its benchmark shape. Seed fixes the truth and the
// rows; changing only Sample gives fresh rows under the same truth.
package synth

import (
	"context"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
)

const flushBytes = 1 << 16

// truthRand and rowRand are independent streams of one seed.
func truthRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func rowRand(seed, sample uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, sample+1)) }

// stream writes header and then n lines, each appended by row.
func stream(ctx context.Context, w io.Writer, header []byte, n int64, row func([]byte) []byte) error {
	buf := append(make([]byte, 0, 2*flushBytes), header...)
	for range n {
		buf = append(row(buf), '\n')
		if len(buf) < flushBytes {
			continue
		}
		if err := ctx.Err(); err != nil {
			return err
		}
		if _, err := w.Write(buf); err != nil {
			return err
		}
		buf = buf[:0]
	}
	_, err := w.Write(buf)
	return err
}

// header names the outcome's columns and then x1 to xN.
func header(outcome string, cols int) []byte {
	line := []byte(outcome)
	for j := range cols {
		line = strconv.AppendInt(append(line, ",x"...), int64(j+1), 10)
	}
	return append(line, '\n')
}

// appendDecimal appends x rounded to five decimals, without trailing zeros, as
// R would write it.
func appendDecimal(buf []byte, x float64) []byte {
	m := uint64(math.Abs(x)*1e5 + 0.5)
	if m == 0 {
		return append(buf, '0')
	}
	// Signs are random, so a branch on them would be mispredicted half the time.
	buf = append(buf, '-')[:len(buf)+int(math.Float64bits(x)>>63)]
	whole, f := m/1e5, uint32(m%1e5)
	if whole < 10 {
		buf = append(buf, '0'+byte(whole))
	} else {
		buf = strconv.AppendUint(buf, whole, 10)
	}
	if f == 0 {
		return buf
	}
	buf = append(buf, '.', '0'+byte(f/1e4), '0'+byte(f/1e3%10), '0'+byte(f/100%10), '0'+byte(f/10%10), '0'+byte(f%10))
	for buf[len(buf)-1] == '0' {
		buf = buf[:len(buf)-1]
	}
	return buf
}

// appendNormals appends one cell for each coefficient, standard normal with
// pairwise correlation rho, and returns the cells' product with beta.
func appendNormals(buf []byte, r *rand.Rand, rho float64, beta []float64) (_ []byte, eta float64) {
	shared, own := math.Sqrt(rho)*r.NormFloat64(), math.Sqrt(1-rho)
	for _, b := range beta {
		x := shared + own*r.NormFloat64()
		eta += b * x
		buf = appendDecimal(append(buf, ','), x)
	}
	return buf, eta
}

// alternating returns n coefficients that alternate in sign and decay from size.
func alternating(n int, size float64) []float64 {
	beta := make([]float64, n)
	for j := range beta {
		beta[j] = size * math.Exp(-2*float64(j)/float64(n))
		size = -size
	}
	return beta
}

func success(r *rand.Rand, logOdds float64) bool { return r.Float64()*(1+math.Exp(-logOdds)) < 1 }
