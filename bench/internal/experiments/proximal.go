package experiments

import (
	"math/rand/v2"

	"bigfit/engine/design"
)

// The two variance-reduced comparators minimise the mean logistic loss of sparse
// rows plus λ‖θ‖²/2. Each makes as many updates as there are rows, drawn with
// replacement, and calls observe after the numbers of updates in at.

// lazyRidge is an iterate under proximal steps θ ← (θ − rate·drift)/(1 + step·λ).
// A coordinate catches up with the steps only when it is read, so that an update
// costs what its row's non-zeros cost.
type lazyRidge struct {
	theta, drift []float64 // drift[j] may change only while j is up to date
	seen         []int     // the steps that each coordinate has taken
	shrink       float64
	power        []float64 // shrink to the power t
	pull         []float64 // what t steps subtract for each unit of drift
}

func newLazyRidge(p int, step, lambda float64) *lazyRidge {
	return &lazyRidge{
		theta: make([]float64, p), drift: make([]float64, p), seen: make([]int, p),
		shrink: 1 / (1 + step*lambda), power: []float64{1}, pull: []float64{0},
	}
}

func (z *lazyRidge) step(rate float64) {
	now := len(z.power) - 1
	z.power, z.pull = append(z.power, z.shrink*z.power[now]), append(z.pull, z.shrink*(z.pull[now]+rate))
}

func (z *lazyRidge) catchUp(j int) {
	now, then := len(z.power)-1, z.seen[j]
	decay := z.power[now-then]
	z.theta[j], z.seen[j] = decay*z.theta[j]-z.drift[j]*(z.pull[now]-decay*z.pull[then]), now
}

func (z *lazyRidge) current() []float64 {
	for j := range z.theta {
		z.catchUp(j)
	}
	return z.theta
}

// residual returns the derivative of row i's loss in its linear predictor.
func (z *lazyRidge) residual(data *design.Memory, i int) float64 {
	index, value := row(data, i)
	for _, j := range index {
		z.catchUp(int(j))
	}
	return logistic(dot(index, value, z.theta)) - data.Y[i]
}

func addScaledRow(dst []float64, a float64, data *design.Memory, i int) {
	index, value := row(data, i)
	for k, j := range index {
		dst[j] += a * value[k]
	}
}

// proxSVRG takes the full gradient afresh after every inner updates.
func proxSVRG(r *rand.Rand, data *design.Memory, lambda, step float64, inner int, at []int64, observe func([]float64)) {
	n := data.X.N
	z, snapshot := newLazyRidge(data.X.Layout.P, step, lambda), make([]float64, n)
	for t := range n {
		if t%inner == 0 {
			theta := z.current()
			clear(z.drift)
			for i := range n {
				index, value := row(data, i)
				snapshot[i] = logistic(dot(index, value, theta)) - data.Y[i]
				addScaledRow(z.drift, snapshot[i]/float64(n), data, i)
			}
		}
		i := r.IntN(n)
		addScaledRow(z.theta, -step*(z.residual(data, i)-snapshot[i]), data, i)
		z.step(step)
		if len(at) > 0 && at[0] == int64(t+1) {
			at = at[1:]
			observe(z.current())
		}
	}
}

// proxSAG steps along the mean of the latest gradients of the rows seen so far.
func proxSAG(r *rand.Rand, data *design.Memory, lambda, step float64, at []int64, observe func([]float64)) {
	n := data.X.N
	z, latest, visited, distinct := newLazyRidge(data.X.Layout.P, step, lambda), make([]float64, n), make([]bool, n), 0
	for t := range n {
		i := r.IntN(n)
		if !visited[i] {
			visited[i] = true
			distinct++
		}
		residual := z.residual(data, i)
		addScaledRow(z.drift, residual-latest[i], data, i)
		latest[i] = residual
		z.step(step / float64(distinct))
		if len(at) > 0 && at[0] == int64(t+1) {
			at = at[1:]
			observe(z.current())
		}
	}
}
