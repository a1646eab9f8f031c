package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"
)

// eachLevel runs a test on every instruction set that this build and CPU have.
func eachLevel[T interface{ Run(string, func(T)) bool }](t T, test func(T)) {
	defer func(best uint8) { level = best }(level)
	for level = range detect() + 1 {
		t.Run([...]string{pureGo: "go", avx2: "avx2", avx512: "avx512"}[level], test)
	}
}

var lengths = []int{0, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 45, 63, 64, 65, 101, 128, 191, 1003}

// guarded returns n small whole numbers, so that every sum is exact, at an odd
// alignment between NaNs. The test fails if a NaN is overwritten.
func guarded(t *testing.T, rng *rand.Rand, n int) []float64 {
	before := 32 + rng.IntN(8)
	all := slices.Repeat([]float64{math.NaN()}, before+n+32)
	x := all[before : before+n : before+n]
	for i := range x {
		x[i] = float64(rng.IntN(41) - 20)
	}
	t.Cleanup(func() {
		for i, v := range all {
			if (i < before || i >= before+n) && !math.IsNaN(v) {
				t.Errorf("element %d of a slice of %d was overwritten", i-before, n)
			}
		}
	})
	return x
}

func equal(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func TestVectors(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 1))
		for _, n := range lengths {
			x, y, product := guarded(t, rng, n), guarded(t, rng, n), guarded(t, rng, n)
			var dot, sum float64
			wantProduct, wantY := make([]float64, n), make([]float64, n)
			for i := range x {
				dot, sum = dot+x[i]*y[i], sum+x[i]
				wantProduct[i], wantY[i] = x[i]*y[i], y[i]+3*x[i]
			}
			Prefetch(unsafe.Pointer(unsafe.SliceData(x)), 8*n)
			PrefetchAt(x, []int32{0, int32(n), -1}) // out of range, yet no fault
			equal(t, "Dot and Sum", []float64{Dot(x, y), Sum(x)}, []float64{dot, sum})
			Mul(product, x, y)
			equal(t, "Mul", product, wantProduct)
			Axpy(3, x, y)
			equal(t, "Axpy", y, wantY)
		}
	})
}

func TestExtent(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(9, 9))
		for n := 1; n < 40; n++ {
			for i := range n {
				x := guarded(t, rng, n)
				x[i], x[n-1-i] = -99, 99
				least, most := Extent(x)
				equal(t, "Extent", []float64{least, most}, []float64{slices.Min(x), slices.Max(x)})
			}
		}
	})
}

func TestFourColumns(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(2, 2))
		for _, n := range lengths {
			a, y := [4]float64{2, -3, 5, 7}, guarded(t, rng, n)
			var x [4][]float64
			var wantDots [4]float64
			wantY := slices.Clone(y)
			for k := range x {
				x[k] = guarded(t, rng, n)
				for i, v := range x[k] {
					wantDots[k] += v * y[i]
					wantY[i] += a[k] * v
				}
			}
			dots := Dot4(&x, y)
			equal(t, "Dot4", dots[:], wantDots[:])
			Axpy4(&a, &x, y)
			equal(t, "Axpy4", y, wantY)
		}
	})
}

func TestAlignmentDoesNotChangeRounding(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 3))
		x, moved := make([]float64, 203), make([]float64, 211)
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		for shift := range 8 {
			y := moved[shift:][:len(x)]
			copy(y, x)
			equal(t, "Dot and Sum", []float64{Dot(y, y), Sum(y)}, []float64{Dot(x, x), Sum(x)})
		}
	})
}

func TestMasks(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(4, 4))
		for _, n := range lengths {
			x, mask := guarded(t, rng, n), make([]uint64, (n+63)/64)
			want, sum := slices.Clone(x), 0.0
			for i := range x {
				if rng.IntN(2) == 0 {
					mask[i/64] |= 1 << (i % 64)
					want[i], sum = x[i]+9, sum+x[i]
				}
			}
			equal(t, "SumWhere", []float64{SumWhere(mask, x)}, []float64{sum})
			AddWhere(9, mask, x)
			equal(t, "AddWhere", x, want)
		}
	})
}

func TestAddCommonBits(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(5, 5))
		for width := range CountWidth + 1 {
			group := make([]uint64, (1+rng.IntN(70))*CountWidth)
			for k := range group {
				group[k] = rng.Uint64() | rng.Uint64()
			}
			x, dst := group[rng.IntN(CountWidth):], guarded(t, rng, width)
			want := slices.Clone(dst)
			for j := range want {
				for k := 0; k < len(group); k += CountWidth {
					for bit := range 64 {
						want[j] += float64(x[k] & group[k+j] >> bit & 1)
					}
				}
			}
			AddCommonBits(dst, x, group)
			equal(t, "AddCommonBits", dst, want)
		}
	})
}

func TestStrip(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rng, strip := rand.New(rand.NewPCG(6, 6)), NewStrip()
		for range 200 {
			depth, lo := rng.IntN(StripDepth+1), rng.IntN(5)
			w, columns := guarded(t, rng, depth), make([][]float64, 1+rng.IntN(StripWidth))
			for j := range columns {
				columns[j] = guarded(t, rng, lo+depth)
			}
			var c, a, want [][]float64
			for i := range rng.IntN(20) {
				c, a = append(c, guarded(t, rng, rng.IntN(len(columns)+1))), append(a, guarded(t, rng, depth))
				want = append(want, slices.Clone(c[i]))
				for j := range c[i] {
					for k := range depth {
						want[i][j] += a[i][k] * w[k] * columns[j][lo+k]
					}
				}
			}
			strip.SetColumns(columns, lo, w)
			strip.MulAdd(0, len(c), func(i int) (_, _ []float64) { return c[i], a[i] })
			equal(t, "MulAdd", slices.Concat(c...), slices.Concat(want...))
		}
	})
}

func TestTranspose(t *testing.T) {
	eachLevel(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(7, 7))
		for range 200 {
			w, columns := guarded(t, rng, rng.IntN(20)), make([][]float64, rng.IntN(11))
			stride := len(columns) + rng.IntN(3)
			dst := guarded(t, rng, len(w)*stride)
			want := slices.Clone(dst)
			for j := range columns {
				columns[j] = guarded(t, rng, 2+len(w))
				for k := range w {
					want[k*stride+j] = w[k] * columns[j][2+k]
				}
			}
			Transpose(dst, stride, columns, 2, w)
			equal(t, "Transpose", dst, want)
		}
	})
}

func BenchmarkDotAxpy(b *testing.B) {
	eachLevel(b, func(b *testing.B) {
		x, y := slices.Repeat([]float64{0.01}, 101), make([]float64, 101)
		for b.Loop() {
			Axpy(1-Dot(x, y), x, y)
		}
	})
}
