package main

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"bigfit/cmd/bigfit/internal/render"
	"bigfit/cmd/bigfit/internal/report"
	"bigfit/colstore"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/fitted/predict"
	"bigfit/model"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// resign gives a model file the checksum that its content needs.
func resign(file []byte) []byte {
	body := file[:bytes.LastIndexByte(bytes.TrimSpace(file), '\n')+1]
	sum := crc32.New(crc32.MakeTable(crc32.Castagnoli))
	for line := range bytes.Lines(body) {
		sum.Write(bytes.TrimRight(line, "\r\n"))
	}
	return fmt.Appendf(slices.Clone(body), `"crc32c":"%08x"}`+"\n", sum.Sum32())
}

// FuzzModelFile mends the checksum, so that it reaches what lies behind it:
// whatever loads must also print, predict and save without a panic.
func FuzzModelFile(f *testing.F) {
	store, saved := filepath.Join(f.TempDir(), "claims.bf"), filepath.Join(f.TempDir(), "model.json")
	must(model.Ingest(f.Context(), store, []string{"testdata/claims.csv"}, model.IngestOptions{}))
	table := must(colstore.Open(store))
	f.Cleanup(func() { _ = table.Close() })
	ctx := f.Context()
	decode := func(file []byte) (*fitted.Model, error) {
		return modelfile.Read(ctx, bytes.NewReader(file), int64(len(file)), modelfile.Everything)
	}
	seeds := must(filepath.Glob("../../internal/fitted/modelfile/testdata/*.json"))
	survival := must(model.Fit(f.Context(), store, "Surv(days, died) ~ poly(log(years), 2):region + cut(age, c(0, 50, 99))", model.Options{}))
	if err := survival.Save(f.Context(), saved); err != nil {
		f.Fatal(err)
	}
	dropped := filepath.Join(f.TempDir(), "dropped.json")
	options := model.Options{Family: "poisson", Separated: "drop", Cluster: "region + age"}
	if err := must(model.Fit(f.Context(), store, `I(claims * (region != "east")) ~ region + poly(age + 2000, 3, raw = TRUE)`, options)).Save(f.Context(), dropped); err != nil {
		f.Fatal(err)
	}
	for _, path := range append(seeds, saved, dropped) {
		seed := must(os.ReadFile(path))
		must(decode(resign(seed)))
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		m, err := decode(resign(file))
		if err != nil {
			return
		}
		opt := render.Options{Level: fitted.DefaultLevel}
		if err := errors.Join(render.Summary(io.Discard, m, opt), render.JSON(io.Discard, m, opt), report.Write(t.Context(), io.Discard, m, opt)); err != nil {
			t.Fatal(err)
		}
		if predictor, err := predict.New(m, predict.Options{StdError: m.Result.Covariance != nil, Level: opt.Level}); err == nil {
			_ = predict.WriteCSV(t.Context(), io.Discard, predictor, table, nil, false) // the columns may be gone
		}
		var again bytes.Buffer
		if err := modelfile.Write(t.Context(), &again, m); err != nil {
			t.Fatal(err)
		}
		if _, err := decode(again.Bytes()); err != nil {
			t.Fatalf("what was read does not read back: %v", err)
		}
	})
}

// FuzzLevelsFile is FuzzModelFile for a fit of each level.
func FuzzLevelsFile(f *testing.F) {
	use := func(t testing.TB, file []byte) error {
		ctx, path, opt := t.Context(), filepath.Join(t.TempDir(), "model.json"), render.Options{Level: fitted.DefaultLevel}
		must(0, os.WriteFile(path, resign(file), 0o666))
		m, err := load(ctx, path, modelfile.Everything, "")
		if err != nil || m.levels == nil {
			return err
		}
		defer m.close()
		return errors.Join(render.LevelsSummary(ctx, io.Discard, m.levels, opt), render.LevelsJSON(ctx, io.Discard, m.levels, opt),
			render.LevelsCSV(ctx, io.Discard, m.levels, opt), report.WriteLevels(ctx, io.Discard, m.levels, opt), m.save(ctx, path))
	}
	seed := must(os.ReadFile("../../internal/fitted/modelfile/testdata/levels/version2.json"))
	if err := use(f, seed); err != nil {
		f.Fatal(err)
	}
	f.Add(seed)
	f.Fuzz(func(t *testing.T, file []byte) { _ = use(t, file) }) // an error is fine, and a panic is not
}
