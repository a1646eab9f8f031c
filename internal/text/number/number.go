// Package number writes figures: exactly for CSV and JSON, and rounded for people.
// NaN stands for a figure that does not exist, and is never written as such.
package number

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// The sizes between which a figure is written without an exponent.
const (
	smallestPlain  = 1e-4 // below it the leading zeros are longer than an exponent, as for %g
	largestExact   = 1e15 // up to it a float64 holds every digit before the point
	largestRounded = 1e12 // beyond it a person loses count of the digits
)

// smallestP is the least p-value written as such. Not far below it, float64 underflows.
const smallestP = 1e-300

// Finite reports whether x is neither NaN nor infinite.
func Finite(x float64) bool { return x-x == 0 }

// AppendCSV appends x so that R reads it back exactly.
func AppendCSV(dst []byte, x float64) []byte {
	switch {
	case math.IsNaN(x):
		return append(dst, "NA"...)
	case math.IsInf(x, 1):
		return append(dst, "Inf"...)
	}
	return appendExact(dst, x)
}

// AppendJSON appends x exactly, or null if JSON has no way to write it.
func AppendJSON(dst []byte, x float64) []byte {
	if !Finite(x) {
		return append(dst, "null"...)
	}
	return appendExact(dst, x)
}

func appendExact(dst []byte, x float64) []byte {
	if size := math.Abs(x); size >= smallestPlain && size < largestExact {
		return strconv.AppendFloat(dst, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(dst, x, 'g', -1, 64)
}

// Nullable is a float64 that is null in JSON unless it is finite.
type Nullable float64

// MarshalJSON implements json.Marshaler.
func (n Nullable) MarshalJSON() ([]byte, error) { return AppendJSON(nil, float64(n)), nil }

// UnmarshalJSON reads null as NaN.
func (n *Nullable) UnmarshalJSON(text []byte) error {
	*n = Nullable(math.NaN())
	return json.Unmarshal(text, (*float64)(n))
}

// Round writes x with at least the given number of significant digits, and
// with an exponent only if it is very large or small.
func Round(x float64, digits int) string {
	size := math.Abs(x)
	switch {
	case !Finite(x):
		return string(AppendCSV(nil, x))
	case x == 0:
		return "0"
	case size < smallestPlain || size >= largestRounded:
		return strconv.FormatFloat(x, 'e', digits-1, 64)
	}
	return strconv.FormatFloat(x, 'f', max(digits-1-int(math.Floor(math.Log10(size))), 0), 64)
}

// PValue writes a p-value to three digits, however small it is.
func PValue(p float64) string {
	if p < smallestP {
		return fmt.Sprintf("<%.1e", smallestP)
	}
	return Round(p, 3)
}

// Count writes n with commas between thousands.
func Count[T int | int64](n T) string {
	text := strconv.FormatInt(int64(n), 10)
	sign := len(text) - len(strings.TrimPrefix(text, "-"))
	for i := len(text) - 3; i > sign; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

// Of writes a count with its noun, as in "1 row" and "1,200 rows".
func Of[T int | int64](n T, noun string) string {
	switch {
	case n == 1:
	case strings.HasSuffix(noun, "s"):
		noun += "es"
	default:
		noun += "s"
	}
	return Count(n) + " " + noun
}

// Bytes writes a size in binary units.
func Bytes(n int64) string {
	if n < 1024 {
		return Of(n, "byte")
	}
	size, unit := float64(n)/1024, 0
	for ; size >= 1024; size /= 1024 {
		unit++
	}
	return fmt.Sprintf("%.1f %ciB", size, "KMGTPE"[unit])
}
