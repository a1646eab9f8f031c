package cluster

import (
	"context"
	"errors"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"bigfit/engine/design"
	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/tri"
)

func TestMeat(t *testing.T) {
	const width = 70
	for _, keys := range []uint64{1, 40, 3000} {
		for _, memory := range []int64{0, 64 << 10, 64 << 20} {
			rng, sums := rand.New(rand.NewPCG(keys, 1)), New(width, memory, t.TempDir())
			truth := map[design.Key][]float64{}
			var key design.Key
			for range 10000 {
				if k := rng.Uint64N(keys); rng.IntN(3) > 0 {
					key = design.Key{k % 3, k / 3}
				}
				if truth[key] == nil {
					truth[key] = make([]float64, width)
				}
				var index []int32
				var value []float64
				for range rng.IntN(6) {
					j, v := rng.Int32N(width), float64(rng.IntN(9)-4)
					index, value = append(index, j), append(value, v)
					truth[key][j] += v
				}
				if err := sums.Add(key, index, value); err != nil {
					t.Fatal(err)
				}
			}
			want := tri.New(width)
			for _, u := range truth {
				for i := range width {
					for j := range i + 1 {
						want.AddAt(i, j, u[i]*u[j])
					}
				}
			}
			clusters, err := sums.Finish(t.Context())
			each := func(visit func(float64, []int32, []float64)) error {
				return sums.Each(t.Context(), func(index []int32, value []float64) { visit(1, index, value) })
			}
			err = errors.Join(err, each(func(float64, []int32, []float64) {})) // the sums can be read again
			got, squareErr := information.Squares(information.Vectors{Each: each}, width)
			err = errors.Join(err, squareErr)
			if err != nil || clusters != int64(len(truth)) || !slices.Equal(got.Data, want.Data) {
				t.Errorf("%d keys in %d bytes: wrong meat, with %d of %d clusters and error %v", keys, memory, clusters, len(truth), err)
			}
			sums.Close()
		}
	}
}

func TestFailures(t *testing.T) {
	sums := New(1, 0, filepath.Join(t.TempDir(), "missing"))
	defer sums.Close()
	var err error
	for k := uint64(0); k < 10000 && err == nil; k++ {
		err = sums.Add(design.Key{k}, []int32{0}, []float64{1})
	}
	if _, meatErr := sums.Finish(t.Context()); err == nil || meatErr == nil {
		t.Errorf("with no scratch directory: got %v, then %v", err, meatErr)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	sums = New(1, 1<<20, t.TempDir())
	defer sums.Close()
	if err := sums.Add(design.Key{}, nil, nil); err != nil {
		t.Fatal(err)
	}
	_, err = sums.Finish(ctx)
	if err = errors.Join(err, sums.Each(ctx, func([]int32, []float64) {})); !errors.Is(err, context.Canceled) {
		t.Errorf("when cancelled: got %v", err)
	}
}
