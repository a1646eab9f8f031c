package modelfile

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/fittedtest"
)

// wideModel has matrices of many chunks, one of them mostly zeros.
func wideModel(t testing.TB, levels int) *fitted.Model {
	csv := []byte("y,g\n")
	for i := range 3 * levels {
		csv = fmt.Appendf(csv, "%d,g%d\n", i*i%11+1, i%levels)
	}
	return fittedtest.Fit(t, fittedtest.Table(t, csv), "y ~ g", engine.Options{Family: engine.Poisson})
}

func encode(m *fitted.Model) []byte {
	var file bytes.Buffer
	if err := Write(context.Background(), &file, m); err != nil {
		panic(err)
	}
	return file.Bytes()
}

func decode(file []byte, parts Parts) (*fitted.Model, error) {
	return Read(context.Background(), bytes.NewReader(file), int64(len(file)), parts)
}

func TestRoundTrip(t *testing.T) {
	m := wideModel(t, 300)
	file := encode(m)
	if !json.Valid(file) || !bytes.Contains(file, []byte(snappyTag)) || !bytes.Contains(file, []byte(rawTag)) {
		t.Fatal("the file is not JSON with both kinds of chunk")
	}
	back := fittedtest.Must(decode(bytes.ReplaceAll(file, []byte("\n"), []byte("\r\n")), Everything))
	if !bytes.Equal(encode(back), file) || !slices.Equal(store(back.Covariance()).values, store(m.Covariance()).values) ||
		!slices.Equal(store(insideState(back.Result).Information).values, store(insideState(m.Result).Information).values) || !math.IsNaN(back.Result.Shape) {
		t.Error("the model changed on its way through the file")
	}
	light := fittedtest.Must(decode(file, Estimates)).Result
	if light.Covariance != nil || light.State != nil || !slices.Equal(light.StdErrors, m.Result.StdErrors) {
		t.Error("Estimates loads the wrong parts")
	}
}

func TestEveryFlipAndCutIsRefused(t *testing.T) {
	file := fittedtest.Must(os.ReadFile("testdata/version1.json"))
	for i := range len(bytes.TrimSpace(file)) {
		flipped := slices.Clone(file)
		flipped[i] ^= 1 << (i % 8)
		if _, err := decode(flipped, Estimates); err == nil && file[i] != '\r' {
			t.Fatalf("a flip at byte %d went unnoticed", i)
		}
		if _, err := decode(file[:i], Estimates); err == nil {
			t.Fatalf("a cut at byte %d went unnoticed", i)
		}
	}
}

func TestThreeKindsOfError(t *testing.T) {
	file := string(fittedtest.Must(os.ReadFile("testdata/version1.json")))
	for _, c := range []struct {
		content string
		want    error
	}{
		{"", ErrNotModel},
		{`{"n": 3, "coefficients": []}`, ErrNotModel},
		{strings.Replace(file, `"version":1`, `"version":3`, 1), ErrVersion},
		{"{\n  \"format\": \"bigfit-model\",\n  \"version\": 12\n}", ErrVersion},
		{strings.Replace(file, "poisson", "poissen", 1), ErrCorrupt},
		{file[:len(file)/2], ErrCorrupt},
		{file + file, ErrCorrupt},
	} {
		path := filepath.Join(t.TempDir(), "model.json")
		if err := os.WriteFile(path, []byte(c.content), 0o666); err != nil {
			t.Fatal(err)
		}
		if _, _, err := Load(t.Context(), path, Everything); !errors.Is(err, c.want) {
			t.Errorf("%.40q: got %v, want %v", c.content, err, c.want)
		}
	}
}

func BenchmarkLoadAndSave794(b *testing.B) {
	m, path := wideModel(b, 794), filepath.Join(b.TempDir(), "model.json")
	for b.Loop() {
		if err := Save(b.Context(), path, m); err != nil {
			b.Fatal(err)
		}
		var err error
		if m, _, err = Load(b.Context(), path, Everything); err != nil {
			b.Fatal(err)
		}
	}
}
