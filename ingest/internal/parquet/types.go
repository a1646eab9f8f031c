package parquet

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"

	"bigfit/ingest/internal/cell"
)

var le = binary.LittleEndian

// A valueType converts the values of one Parquet type. Spellings are those that
// a CSV file would have, so that both formats share one set of typing rules.
type valueType struct {
	number          func(v []byte) (x float64, exact bool) // nil unless a binary number
	spell           speller
	text            bool
	decimal         bool
	instants, inUTC bool                  // its numbers are seconds since 1970
	narrow          func(float64) float64 // rounds as a float of this type would, if it is not a double
}

type speller func(dst, v []byte) []byte

func typeOf(e *format.SchemaElement) valueType {
	switch a := e.LogicalType.Value.(type) {
	case *format.StringType, *format.EnumType, *format.JsonType:
		return stringType
	case *format.UUIDType:
		return valueType{text: true, spell: spellUUID}
	case *format.DecimalType:
		return decimalType(e.Type.V, int(a.Scale))
	case *format.DateType:
		return dateType
	case *format.TimestampType:
		return timestampType(a.Unit.Value.Duration(), a.IsAdjustedToUTC)
	case *format.TimeType:
		return timeType(a.Unit.Value.Duration())
	case *format.Float16Type:
		return halfType
	case *format.IntType:
		if !a.IsSigned {
			return unsignedType
		}
	}
	if e.ConvertedType.Valid {
		if t, ok := convertedType(e); ok {
			return t
		}
	}
	return physicalType(e.Type.V)
}

// convertedType reads the older kind of annotation.
func convertedType(e *format.SchemaElement) (valueType, bool) {
	switch e.ConvertedType.V {
	case deprecated.UTF8, deprecated.Enum, deprecated.Json:
		return stringType, true
	case deprecated.Decimal:
		return decimalType(e.Type.V, int(e.Scale.V)), true
	case deprecated.Date:
		return dateType, true
	case deprecated.TimeMillis:
		return timeType(time.Millisecond), true
	case deprecated.TimeMicros:
		return timeType(time.Microsecond), true
	case deprecated.TimestampMillis:
		return timestampType(time.Millisecond, true), true
	case deprecated.TimestampMicros:
		return timestampType(time.Microsecond, true), true
	case deprecated.Uint8, deprecated.Uint16, deprecated.Uint32, deprecated.Uint64:
		return unsignedType, true
	case deprecated.Interval:
		return valueType{text: true, spell: spellInterval}, true
	}
	return valueType{}, false
}

func physicalType(t format.Type) valueType {
	switch t {
	case format.Boolean:
		return valueType{spell: func(dst, v []byte) []byte { return strconv.AppendBool(dst, v[0] == 1) }}
	case format.Int32, format.Int64:
		return signedType
	case format.Int96:
		return valueType{spell: spellInt96}
	case format.Float:
		return floatType
	case format.Double:
		return valueType{number: func(v []byte) (float64, bool) { return math.Float64frombits(le.Uint64(v)), true }}
	}
	// Old writers left text unmarked.
	return valueType{text: true, spell: func(dst, v []byte) []byte {
		if t == format.ByteArray && utf8.Valid(v) {
			return append(dst, v...)
		}
		return hex.AppendEncode(append(dst, "0x"...), v)
	}}
}

// without makes the given numbers missing, where they would not match by being equal as doubles.
func (t valueType) without(na []float64) valueType {
	number, spell := t.number, t.spell
	switch {
	case len(na) == 0:
	case t.narrow != nil:
		var codes []float64
		for _, code := range na {
			if near := t.narrow(code); math.Abs(near-code) <= 1e-3*math.Abs(code) { // and not one that overflows
				codes = append(codes, near)
			}
		}
		t.number = func(v []byte) (float64, bool) {
			if x, _ := number(v); !slices.Contains(codes, x) {
				return x, true
			}
			return math.NaN(), true
		}
	case t.decimal:
		t.spell = func(dst, v []byte) []byte {
			spelled := spell(dst, v)
			if x, _ := cell.Number(spelled[len(dst):]); slices.Contains(na, x) {
				return dst
			}
			return spelled
		}
	}
	return t
}

var (
	stringType = valueType{text: true, spell: func(dst, v []byte) []byte { return append(dst, v...) }}
	signedType = valueType{
		number: func(v []byte) (float64, bool) {
			n := signed(v)
			return float64(n), -cell.MaxExact <= n && n <= cell.MaxExact
		},
		spell: func(dst, v []byte) []byte { return strconv.AppendInt(dst, signed(v), 10) },
	}
	unsignedType = valueType{
		number: func(v []byte) (float64, bool) { return float64(unsigned(v)), unsigned(v) <= cell.MaxExact },
		spell:  func(dst, v []byte) []byte { return strconv.AppendUint(dst, unsigned(v), 10) },
	}
)

func signed(v []byte) int64 {
	if len(v) == 4 {
		return int64(int32(le.Uint32(v)))
	}
	return int64(le.Uint64(v))
}

func unsigned(v []byte) uint64 {
	if len(v) == 4 {
		return uint64(le.Uint32(v))
	}
	return le.Uint64(v)
}

func decimalType(physical format.Type, scale int) valueType {
	return valueType{decimal: true, spell: func(dst, v []byte) []byte {
		var n big.Int
		if physical == format.Int32 || physical == format.Int64 {
			n.SetInt64(signed(v))
		} else if n.SetBytes(v).Sign() > 0 && v[0] >= 0x80 {
			n.Sub(&n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v)))) // two's complement
		}
		return spellDecimal(dst, &n, scale)
	}}
}

func spellDecimal(dst []byte, n *big.Int, scale int) []byte {
	const maxScale = 100
	if scale < 0 || scale > maxScale {
		return fmt.Appendf(dst, "%de%d", n, -scale)
	}
	if n.Sign() < 0 {
		dst = append(dst, '-')
	}
	digits := n.Abs(n).String()
	digits = strings.Repeat("0", max(0, scale+1-len(digits))) + digits
	if dst = append(dst, digits[:len(digits)-scale]...); scale > 0 {
		dst = append(append(dst, '.'), digits[len(digits)-scale:]...)
	}
	return dst
}

func spellUUID(dst, v []byte) []byte {
	return fmt.Appendf(dst, "%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:])
}
