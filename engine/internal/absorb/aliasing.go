package absorb

import (
	"math"
	"math/rand/v2"
	"slices"

	"bigfit/internal/numeric/kernel"
)

const (
	// Aliasing is guessed in the first solve and settled in the second, whose columns are residuals.
	settlingSolves = 2
	// A regressor is aliased if the effects and the earlier ones leave less than doubtfulShare of what
	// it had at the start of the pass, or than lmShare of its whole: the square of lm's 1e-7.
	doubtfulShare, lmShare = 1e-10, 1e-14
	// In a direction that moves no row, a part smaller than this is the solver's own error.
	nullNoise = 1e-5
	// emptyWeight makes any value show in a column that is constant in every row fitted.
	emptyWeight = 1e6
)

// aliasing is what a fit knows of the directions that move no row.
type aliasing struct {
	norms []float64 // of the regressors, squared, in the first pass
	// unseenCoefficients and unseenEffects are a random direction among them. They are nil if there is none.
	unseenCoefficients, unseenEffects []float64
	collinear                         []bool // the regressors aliased before any separated row was dropped
	random                            *rand.Rand
}

// inDoubt reports whether the next solve decides what is aliased.
func (f *Fit) inDoubt() bool {
	return f.solves == 0 || f.solves < settlingSolves && slices.Contains(f.Aliased, true)
}

// skipRule says which regressors a factor leaves out, given their squared norms before the effects were eliminated.
func (f *Fit) skipRule(before []float64) func(j int, pivot, diagonal float64) bool {
	deciding := f.inDoubt()
	return func(j int, pivot, _ float64) bool {
		if deciding {
			f.Aliased[j] = !(pivot > max(doubtfulShare*before[j], lmShare*f.norms[j]))
		}
		return f.Aliased[j]
	}
}

// clearAliased makes a step take each aliased coefficient to 0, and the others up the slack.
func (f *Fit) clearAliased(s *step) {
	for j, aliased := range f.Aliased {
		if aliased && f.Coefficients[j] != 0 {
			kernel.Axpy(-f.Coefficients[j], f.nullCoefficients(j), s.coefficients)
		}
	}
}

// nullCoefficients returns aliased regressor j less its regression on the earlier ones.
func (f *Fit) nullCoefficients(j int) []float64 {
	null := make([]float64, len(f.Aliased))
	f.cholesky.Regress(j, null)
	for i := range null {
		null[i] = -null[i]
	}
	null[j] = 1
	return null
}

func (f *Fit) unseenSize() float64 {
	if f.random == nil {
		f.random = rand.New(rand.NewPCG(5, 6))
	}
	return 1 + f.random.Float64()
}

// size is about the standard deviation of regressor j.
func (f *Fit) size(j int) float64 {
	if size := math.Sqrt(f.norms[j] / f.at.Weight); size > nullNoise*nullNoise*math.Abs(f.sums.columns[j]/f.sums.weight) {
		return size
	}
	return max(math.Abs(f.sums.columns[j]/f.sums.weight), 1/emptyWeight)
}

func (f *Fit) needUnseen() {
	if f.unseenEffects == nil {
		f.unseenCoefficients, f.unseenEffects = make([]float64, len(f.Aliased)), make([]float64, f.information.Size())
	}
}

// settleAliasing records what the aliased regressors leave unseen. It reports whether it has
// moved the blame for some of them to levels.
func (f *Fit) settleAliasing() (pinned bool) {
	var nulls [][]float64
	sum := make([]float64, len(f.Aliased))
	for j, aliased := range f.Aliased {
		if aliased {
			null := f.nullCoefficients(j)
			for i := range null {
				null[i] /= f.size(j)
			}
			nulls = append(nulls, null)
			kernel.Axpy(f.unseenSize(), null, sum)
		}
	}
	if nulls == nil {
		return false
	}
	f.needUnseen()
	effects := make([]float64, f.information.Size())
	f.combine(effects, sum)
	kernel.Axpy(1, sum, f.unseenCoefficients)
	kernel.Axpy(1, effects, f.unseenEffects)
	if f.Source.Dummies != nil && f.blameLevels(nulls, effects) {
		return true
	}
	for j, collinear := range f.collinear { // the others have lost their rows to separation
		f.Runaway[j] = f.Runaway[j] || f.Aliased[j] && !collinear
	}
	return false
}

// blameLevels pins the levels that glm would alias in place of earlier regressors. It always blames
// the last column of a dependence, so this is Gaussian elimination from the right. effects is scratch.
func (f *Fit) blameLevels(nulls [][]float64, effects []float64) (pinned bool) {
	type place struct{ coefficient, factor, level, regressor int }
	dummies, bySet := f.Source.Dummies, f.bySet(effects)
	lastOf := func(null []float64) (last place, value float64) {
		f.combine(effects, null)
		last.coefficient = -1
		for j, weight := range null {
			if math.Abs(weight)*f.size(j) > nullNoise {
				last, value = place{dummies.Regressors[j], -1, 0, j}, weight
			}
		}
		for k, own := range f.factors {
			for level, weight := range bySet[k][0] {
				if at := dummies.Coefficient(k, level); at > last.coefficient && own.Rows[level] > 0 && math.Abs(weight) > nullNoise {
					last, value = place{at, k, level, 0}, weight
				}
			}
		}
		return last, value
	}
	type pivot struct {
		null  []float64
		value float64
	}
	pivots := map[int]pivot{}
	for _, null := range nulls {
		for range len(nulls) {
			last, value := lastOf(null)
			if earlier, taken := pivots[last.coefficient]; taken && last.coefficient >= 0 {
				kernel.Axpy(-value/earlier.value, earlier.null, null)
				continue
			}
			if pivots[last.coefficient] = (pivot{null, value}); last.factor >= 0 && last.coefficient >= 0 {
				f.factors[last.factor].Pinned[last.level], pinned = true, true
			}
			break
		}
	}
	return pinned
}
