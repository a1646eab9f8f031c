package number

import (
	"encoding/json"
	"math"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

func TestText(t *testing.T) {
	for _, c := range [][2]string{
		{Round(1234.5678, 5), "1234.6"},
		{Round(-0.00123456, 3), "-0.00123"},
		{Round(1234567.8, 5), "1234568"},
		{Round(1.5e-7, 3), "1.50e-07"},
		{Round(math.NaN(), 3), "NA"},
		{Round(math.Inf(-1), 3), "-Inf"},
		{PValue(0), "<1.0e-300"},
		{PValue(math.NaN()), "NA"},
		{Count(-1234567), "-1,234,567"},
		{Count(-123), "-123"},
		{Of(1, "pass"), "1 pass"},
		{Of(1000, "pass"), "1,000 passes"},
		{Bytes(3 << 19), "1.5 MiB"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestExactFormsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x := math.Float64frombits(rapid.Uint64().Draw(t, "bits"))
		var back Nullable
		if err := json.Unmarshal(AppendJSON(nil, x), &back); err != nil {
			t.Fatal(err)
		}
		if !Finite(x) {
			if !math.IsNaN(float64(back)) {
				t.Fatalf("%v came back as %v", x, back)
			}
			return
		}
		fromCSV, err := strconv.ParseFloat(string(AppendCSV(nil, x)), 64)
		if err != nil || fromCSV != x || float64(back) != x {
			t.Fatalf("%v came back as %v and %v: %v", x, fromCSV, back, err)
		}
	})
}
