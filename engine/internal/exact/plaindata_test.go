package exact

import (
	"bytes"
	"context"
	"encoding/gob"
	"fmt"
	"math"
	"testing"

	"bigfit/engine/design"
	"bigfit/internal/family"
	"bigfit/internal/numeric/information"
	"bigfit/internal/pass"
	"bigfit/internal/rows"
)

// farAway is a Runner that shares no memory with its worker.
type farAway struct{}

func travel[T any](value T) (arrived T, err error) {
	var wire bytes.Buffer
	if err = gob.NewEncoder(&wire).Encode(&value); err == nil {
		err = gob.NewDecoder(&wire).Decode(&arrived)
	}
	return arrived, err
}

func (farAway) Run(ctx context.Context, job pass.Job, runs []pass.Run, merged func(pass.Run)) error {
	reader := job.Source.NewReader()
	defer reader.Close()
	for _, run := range runs {
		request, err := travel(job.Request)
		if err != nil {
			return err
		}
		sum := request.NewSum(job.Source.Layout(), nil)
		if err := run.Sum(ctx, job.Source, reader, sum); err != nil {
			return err
		}
		if sum, err = travel(sum); err != nil {
			return err
		}
		job.Total.Merge(sum)
		merged(run)
	}
	return nil
}

func TestRequestsAndSumsArePlainData(t *testing.T) {
	for _, value := range []any{
		&evaluation{}, &evaluationSum{}, &productRequest{}, &productSum{}, &meatRequest{}, &meatSum{}, &nullRequest{}, &nullSum{},
		&momentRequest{}, &momentSum{}, &normRequest{}, &normSum{}, information.Dense{}, information.Packed{},
	} {
		gob.Register(value)
	}
	const n = 100_000
	x, y, offset := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range x {
		x[i], y[i], offset[i] = math.Sin(float64(i)), float64(i*i%7), math.Cos(float64(i))
	}
	source := design.FromColumns([][]float64{x}, y, true)
	source.Offset = offset
	fam := family.Setting{Spec: family.Spec{Name: "negbin", Link: "log"}, Nuisance: 2.5}.Family()

	everyPass := func(runner pass.Runner) string {
		ctx, env, structure := t.Context(), &pass.Env{Runner: runner, Stored: n}, information.Dense{P: 2}
		glm, at := NewGLM(source, fam, env, 0), &Point{Theta: []float64{0.5, 0.1}, Score: make([]float64, 2)}
		want, product := Want{Information: structure.New(), Moments: NewMoments(2), Step: []float64{0.1, 0.2}}, make([]float64, 2)
		bases := []rows.Basis{{Column: 1, Index: []int{0}, Weight: []float64{0.3}, Shrink: 1}}
		check := func(err error) {
			if err != nil {
				t.Fatal(err)
			}
		}
		check(glm.Evaluate(ctx, at, want))
		check(glm.MulInformation(ctx, at.Theta, want.Step, product))
		check(glm.ResidualNorms(ctx, bases, []float64{1, 1}, 0))
		bread := structure.New().(information.Packed)
		bread.AddAt(1, 1, 1e-3)
		meat, err := glm.SquareScores(ctx, at.Theta, structure, Leverage{Bread: bread, Power: 2})
		check(err)
		null, err := glm.FitNull(ctx)
		check(err)
		moments, err := ColumnMoments(ctx, env, source)
		check(err)
		return fmt.Sprint(at, information.Triangle(want.Information), want.Moments, glm.Totals(), glm.Sample(),
			product, bases, information.Triangle(meat), null, moments, env.Read)
	}
	want := everyPass(pass.Threads{})
	if everyPass(pass.Threads{Count: 3, Memory: 1 << 30}) != want {
		t.Error("three threads give other bits than one")
	}
	if everyPass(farAway{}) != want {
		t.Error("sums that travelled give other bits")
	}
}
