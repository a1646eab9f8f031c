package parquet

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	pq "github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"bigfit/ingest/internal/cell"
)

// A valueType converts the values of one Parquet type. Spellings are those that
// a CSV file would have, so that both formats share one set of typing rules.
type valueType struct {
	number func(pq.Value) (x float64, exact bool) // nil unless a binary number
	spell  func(dst []byte, v pq.Value) []byte
	text   bool
}

func typeOf(t pq.Type) valueType {
	var annotation format.LogicalTypeValue
	if logical := t.LogicalType(); logical != nil {
		annotation = logical.Value
	}
	switch a := annotation.(type) {
	case *format.StringType, *format.EnumType, *format.JsonType:
		return valueType{text: true, spell: func(dst []byte, v pq.Value) []byte { return append(dst, v.ByteArray()...) }}
	case *format.UUIDType:
		return valueType{text: true, spell: spellUUID}
	case *format.DecimalType:
		return valueType{spell: func(dst []byte, v pq.Value) []byte { return spellDecimal(dst, v, int(a.Scale)) }}
	case *format.DateType:
		return valueType{spell: spellTime(cell.SecondsPerDay*time.Second, time.DateOnly)}
	case *format.TimestampType:
		return valueType{spell: spellTime(a.Unit.Value.Duration(), time.RFC3339Nano)}
	case *format.TimeType:
		return valueType{text: true, spell: spellTime(a.Unit.Value.Duration(), "15:04:05.999999999")}
	case *format.IntType:
		if !a.IsSigned {
			return valueType{number: unsignedNumber, spell: func(dst []byte, v pq.Value) []byte { return strconv.AppendUint(dst, unsigned(v), 10) }}
		}
	}
	return physicalType(t.Kind())
}

func physicalType(kind pq.Kind) valueType {
	switch kind {
	case pq.Boolean:
		return valueType{spell: func(dst []byte, v pq.Value) []byte { return strconv.AppendBool(dst, v.Boolean()) }}
	case pq.Int32, pq.Int64:
		return valueType{number: signedNumber, spell: func(dst []byte, v pq.Value) []byte { return strconv.AppendInt(dst, signed(v), 10) }}
	case pq.Int96:
		return valueType{spell: spellInt96}
	case pq.Float:
		return valueType{number: func(v pq.Value) (float64, bool) { return float64(v.Float()), true }}
	case pq.Double:
		return valueType{number: func(v pq.Value) (float64, bool) { return v.Double(), true }}
	}
	return valueType{text: true, spell: spellBytes}
}

func signed(v pq.Value) int64 {
	if v.Kind() == pq.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

func unsigned(v pq.Value) uint64 {
	if v.Kind() == pq.Int32 {
		return uint64(v.Uint32())
	}
	return v.Uint64()
}

func signedNumber(v pq.Value) (float64, bool) {
	n := signed(v)
	return float64(n), -cell.MaxExact <= n && n <= cell.MaxExact
}

func unsignedNumber(v pq.Value) (float64, bool) {
	return float64(unsigned(v)), unsigned(v) <= cell.MaxExact
}

func halfNumber(v pq.Value) (float64, bool) {
	half := binary.LittleEndian.Uint16(v.ByteArray())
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
	return math.Copysign(x, float64(int16(half))), true
}

// spellTime spells a count of units since 1970.
func spellTime(unit time.Duration, layout string) func([]byte, pq.Value) []byte {
	return func(dst []byte, v pq.Value) []byte {
		n := signed(v)
		if unit >= time.Second {
			return time.Unix(n*int64(unit/time.Second), 0).UTC().AppendFormat(dst, layout)
		}
		perSecond := int64(time.Second / unit)
		return time.Unix(n/perSecond, n%perSecond*int64(unit)).UTC().AppendFormat(dst, layout)
	}
}

// spellInt96 spells the older timestamp: nanoseconds into a Julian day.
func spellInt96(dst []byte, v pq.Value) []byte {
	const julianDayOf1970 = 2440588
	words := v.Int96()
	days := int64(int32(words[2])) - julianDayOf1970
	return time.Unix(days*cell.SecondsPerDay, int64(words[1])<<32|int64(words[0])).UTC().AppendFormat(dst, time.RFC3339Nano)
}

func spellDecimal(dst []byte, v pq.Value, scale int) []byte {
	const maxScale = 100
	var n big.Int
	if v.Kind() == pq.Int32 || v.Kind() == pq.Int64 {
		n.SetInt64(signed(v))
	} else if raw := v.ByteArray(); n.SetBytes(raw).Sign() > 0 && raw[0] >= 0x80 {
		n.Sub(&n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(raw)))) // two's complement
	}
	if scale < 0 || scale > maxScale {
		return fmt.Appendf(dst, "%de%d", &n, -scale)
	}
	if n.Sign() < 0 {
		dst = append(dst, '-')
	}
	digits := n.Abs(&n).String()
	digits = strings.Repeat("0", max(0, scale+1-len(digits))) + digits
	if dst = append(dst, digits[:len(digits)-scale]...); scale > 0 {
		dst = append(append(dst, '.'), digits[len(digits)-scale:]...)
	}
	return dst
}

func spellUUID(dst []byte, v pq.Value) []byte {
	b := v.ByteArray()
	return fmt.Appendf(dst, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
}

// spellBytes keeps what is text, as old writers left it unmarked, and spells
// anything else in hexadecimal.
func spellBytes(dst []byte, v pq.Value) []byte {
	if v.Kind() == pq.ByteArray && utf8.Valid(v.ByteArray()) {
		return append(dst, v.ByteArray()...)
	}
	return hex.AppendEncode(append(dst, "0x"...), v.ByteArray())
}
