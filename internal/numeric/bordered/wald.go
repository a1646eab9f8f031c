package bordered

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"bigfit/internal/numeric/information"
	"bigfit/internal/numeric/kernel"
)

// weakBlock is the share of a coefficient's variance, left in P once its block's
// earlier ones are known, below which dividing by it would cost too many digits.
const weakBlock = 1e-9

// Wald implements information.Covariance, without a copy of the elements.
//
// V is P + UCU', where a row of U is a coefficient's weights on β and then its row
// of Q, and C is [R I; I 0]. That is the Schur complement of −C⁻¹ in the bordered
// matrix [P U; U' −C⁻¹], so the blocks can be eliminated first. A coefficient that P
// cannot serve, as one of the border, is left for last.
func (v *Covariance) Wald(ctx context.Context, index []int, b []float64) (float64, error) {
	k := v.Shape.K
	if len(index) <= 2*k+1 {
		return information.Wald(ctx, b, func(a int, dst []float64) {
			with := v.covarianceWith(index[a])
			for c := range dst {
				dst[c] = with(index[c])
			}
		})
	}
	system, variances, known := v.waldSystem(index, b)
	if !known {
		return math.NaN(), nil
	}
	// The last column of the border is b, whose own element becomes minus the statistic.
	s, width := system.Shape, 2*k+1
	factor, sums := &Factor{Structure: s, data: system.Data}, mat.NewSymDense(width, nil)
	var weak [][]float64
	var weakVariances []float64
	for c := range s.blocks() {
		for r, a := range s.members(c) {
			w := factor.eliminate(c, r, func(pivot, _ float64) bool {
				if pivot > weakBlock*variances[a] {
					return false
				}
				left, _ := s.row(system.Data, c, r)
				weak, weakVariances = append(weak, slices.Clone(left)), append(weakVariances, variances[a])
				return true
			})
			if w != nil {
				sums.SymRankOne(sums, 1, mat.NewVecDense(width, w))
			}
		}
		if len(weak) > 2*k || ctx.Err() != nil {
			return math.NaN(), ctx.Err()
		}
	}
	return v.finishWald(ctx, sums, weak, weakVariances)
}

// waldSystem returns P with U and b beside it, and each coefficient's variance.
func (v *Covariance) waldSystem(index []int, b []float64) (system *Matrix, variances []float64, known bool) {
	k, numbers := v.Shape.K, map[int32]int32{}
	groups := slices.Repeat([]int32{Border}, len(index)+2*k+1)
	for a, j := range index {
		if _, seen := numbers[v.Shape.Group[j]]; !seen {
			numbers[v.Shape.Group[j]] = int32(len(numbers))
		}
		groups[a] = numbers[v.Shape.Group[j]]
	}
	s, variance := New(groups), v.NewVariance()
	system, known = s.NewMatrix(), true
	for a, j := range index {
		c, r := s.locate(a)
		beside, own := s.row(system.Data, c, r)
		v.include(combination{beside[:k], beside[k : 2*k]}, j, 1)
		beside[2*k] = b[a]
		for t := range own {
			own[t] = v.own(j, index[s.members(c)[t]])
		}
		variances, known = append(variances, variance([]int{j}, []float64{1})), known && !math.IsNaN(v.own(j, index[0])+v.own(j, index[len(index)-1]))
	}
	return system, variances, known
}

// finishWald takes [U b]'P⁻¹[U b] over the strong coefficients, and what those leave
// of each weak one's row of [U b].
func (v *Covariance) finishWald(ctx context.Context, sums *mat.SymDense, weak [][]float64, variances []float64) (float64, error) {
	k, statistic := v.Shape.K, sums.At(2*v.Shape.K, 2*v.Shape.K)
	if k == 0 {
		return statistic, nil
	}
	// Given the strong coefficients, C becomes (C⁻¹ + U'P⁻¹U)⁻¹. Each of β is scaled
	// to unit variance, so that pivoting sees elements of one size.
	r, scale := v.Shape.corner(v.Data), make([]float64, 2*k)
	for i := range k {
		scale[i] = 1
		if variance := r.At(i, i); variance > 0 {
			scale[i] = math.Sqrt(variance)
		}
		scale[k+i] = 1 / scale[i]
	}
	precision := mat.NewDense(2*k, 2*k, nil)
	precision.Apply(func(i, j int, _ float64) float64 {
		element := sums.At(i, j)
		if i >= k && j >= k {
			element -= r.At(i-k, j-k)
		} else if i == j+k || j == i+k {
			element++
		}
		return element * scale[i] * scale[j]
	}, precision)
	var lu mat.LU
	lu.Factorize(precision)
	timesC := func(u []float64) []float64 {
		x := mat.NewVecDense(2*k, nil)
		kernel.Mul(x.RawVector().Data, scale, u)
		_ = lu.SolveVecTo(x, false, x) // it is regular whenever P is, however it is conditioned
		kernel.Mul(x.RawVector().Data, scale, x.RawVector().Data)
		return x.RawVector().Data
	}
	pulled := mat.Row(nil, 2*k, sums)[:2*k]
	shift := timesC(pulled)
	statistic -= kernel.Dot(shift, pulled)

	rest, left, all := information.NewPacked(len(weak)), make([]float64, len(weak)), make([]int, len(weak))
	for a, row := range weak {
		left[a], all[a] = row[2*k]-kernel.Dot(shift, row), a
		product := timesC(row)
		for c := range a + 1 {
			rest.Set(a, c, kernel.Dot(product, weak[c]))
		}
		if !(rest.At(a, a) > weakBlock*variances[a]) {
			return math.NaN(), nil
		}
	}
	last, err := rest.Wald(ctx, all, left)
	return statistic + last, err
}
