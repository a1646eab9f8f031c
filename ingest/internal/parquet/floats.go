package parquet

import (
	"math"
	"strconv"
)

// A float of 32 or 16 bits is read as the shortest decimal that rounds to it, which
// is the number that was written down: 0.2, and not 0.200000003.
var (
	floatType = valueType{
		number: func(v []byte) (float64, bool) { return widen(math.Float32frombits(le.Uint32(v))), true },
		narrow: func(x float64) float64 { return widen(float32(x)) },
	}
	halfType = valueType{
		number: func(v []byte) (float64, bool) { return widenHalf(fromHalf(le.Uint16(v))), true },
		narrow: func(x float64) float64 { return widenHalf(roundToHalf(x)) },
	}
)

func widen(f float32) float64 {
	// No two decimals of six digits round to one float32, so one that does is the shortest.
	const sixDigits, exactPowers = 1e6, 1e22
	x, scale := float64(f), 1.0
	for math.Abs(x)*scale*10 < sixDigits && scale < exactPowers && x != 0 {
		scale *= 10
	}
	if short := math.Round(x*scale) / scale; float32(short) == f && math.Abs(x) < 1<<24 {
		return short
	}
	var room [32]byte
	x, _ = strconv.ParseFloat(string(strconv.AppendFloat(room[:0], x, 'e', -1, 32)), 64)
	return x
}

func fromHalf(half uint16) float64 {
	exponent, fraction := int(half>>10&31), float64(half&1023)
	x := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		x = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		x = math.Inf(1)
	case exponent == 31:
		x = math.NaN()
	}
	return math.Copysign(x, float64(int16(half)))
}

// roundToHalf keeps eleven bits, or fewer among the subnormal numbers.
func roundToHalf(x float64) float64 {
	_, exponent := math.Frexp(x)
	unit := math.Ldexp(1, max(exponent-11, -24))
	return math.RoundToEven(x/unit) * unit
}

func widenHalf(x float64) float64 {
	const enoughDigits = 5
	for digits := range enoughDigits {
		if short, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits, 64), 64); roundToHalf(short) == x {
			return short
		}
	}
	return x
}
