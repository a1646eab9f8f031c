package solve

import (
	"context"
	"math"
	"slices"

	"bigfit/engine/internal/exact"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/numeric/tri"
)

const (
	lassoRounds = 500
	lassoSweeps = 25
	// lassoDamping turns a flat direction among the non-zero coefficients into a
	// long step, which ends where one of them reaches zero.
	lassoDamping = 1e-12
	// boundSlack lets a zero stand whose score passes its bound only by rounding.
	boundSlack = 1e-7
)

// quadraticLasso is the penalised quadratic model of the deviance at one point.
type quadraticLasso struct {
	information *tri.Matrix
	penalty     *Penalty
	fixed       []bool
	theta       []float64
	score       []float64 // of the smooth part, at theta
}

// lassoStep sets step to the minimiser of the model, less at.Theta, and returns
// its squared length in the information's metric: +Inf if it is not exact.
// Coordinate descent finds which coefficients are zero; the rest are then solved
// together, since correlated columns would take it thousands of sweeps.
func lassoStep(ctx context.Context, step []float64, at *exact.Point, information, workspace *tri.Matrix, penalty *Penalty, fixed []bool) (float64, error) {
	q := quadraticLasso{information, penalty, fixed, slices.Clone(at.Theta), slices.Clone(at.Score)}
	solved := false
	for round := 0; round < lassoRounds && !solved; round++ {
		for sweep := 0; sweep < lassoSweeps && ctx.Err() == nil; sweep++ {
			if !q.sweep() {
				break
			}
		}
		whole, err := q.solveNonZero(ctx, workspace)
		if err != nil {
			return 0, err
		}
		solved = whole && q.zerosHold()
	}
	var squared float64
	for j := range step {
		step[j] = q.theta[j] - at.Theta[j]
		squared += step[j] * (at.Score[j] - q.score[j])
	}
	if !solved {
		return math.Inf(1), nil
	}
	return max(squared, 0), nil
}

func (q *quadraticLasso) move(j int, change float64) {
	q.theta[j] += change
	kernel.Axpy(-change, q.information.Row(j), q.score)
	for i := j + 1; i < len(q.score); i++ {
		q.score[i] -= change * q.information.At(i, j)
	}
	q.score[j] -= change * q.penalty.ridge(j)
}

// sweep minimises over each coefficient in turn, with the intercept following
// along, and reports whether any became or ceased to be zero.
func (q *quadraticLasso) sweep() (changed bool) {
	first := 0
	if q.penalty.Intercept {
		first = 1
		q.move(0, q.score[0]/q.information.At(0, 0))
	}
	for j := first; j < len(q.theta); j++ {
		var mean float64
		if q.penalty.Intercept {
			mean = q.information.At(j, 0) / q.information.At(0, 0)
		}
		curvature := q.information.At(j, j) - mean*q.information.At(j, 0) + q.penalty.ridge(j)
		var next float64
		if !q.fixed[j] && curvature > roundingLevel*q.information.At(j, j) {
			next = SoftThreshold(curvature*q.theta[j]+q.score[j], q.penalty.lasso(j)) / curvature
		}
		if change := next - q.theta[j]; change != 0 {
			changed = changed || next == 0 || q.theta[j] == 0
			q.move(j, change)
			q.move(0, -mean*change)
			q.theta[j] = next
		}
	}
	return changed
}

// solveNonZero steps towards the minimum over the non-zero coefficients, and
// reports whether it got there before one of them reached zero.
func (q *quadraticLasso) solveNonZero(ctx context.Context, workspace *tri.Matrix) (bool, error) {
	var active []int
	var step []float64
	for j, value := range q.theta {
		if value != 0 || j == 0 && q.penalty.Intercept {
			active, step = append(active, j), append(step, q.score[j]-math.Copysign(q.penalty.lasso(j), value))
		}
	}
	block := &tri.Matrix{N: len(active), Data: workspace.Data[:len(active)*(len(active)+1)/2]}
	for a, j := range active {
		row := block.Row(a)
		for b := range row {
			row[b] = q.information.At(j, active[b])
		}
		row[a] = row[a]*(1+lassoDamping) + q.penalty.ridge(j)
	}
	factor, err := tri.Factor(ctx, block, nil)
	if err != nil {
		return false, err
	}
	factor.Solve(step, step)
	share, blocking := 1.0, -1
	for a, j := range active {
		if reach := -q.theta[j] / step[a]; q.penalty.lasso(j) > 0 && reach > 0 && reach < share {
			share, blocking = reach, j
		}
	}
	for a, j := range active {
		q.move(j, share*step[a])
	}
	if blocking >= 0 {
		q.theta[blocking] = 0
	}
	return blocking < 0, nil
}

func (q *quadraticLasso) zerosHold() bool {
	for j, value := range q.theta {
		if bound := q.penalty.lasso(j); value == 0 && !q.fixed[j] && bound > 0 && math.Abs(q.score[j]) > bound*(1+boundSlack) {
			return false
		}
	}
	return true
}
