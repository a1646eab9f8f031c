package solve

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"bigfit/engine/design"
	"bigfit/engine/internal/exact"
	"bigfit/internal/family"
	"bigfit/internal/numeric/information"
	"bigfit/internal/pass"
)

// trial is a model with an intercept, and one solver set to work on it.
type trial struct {
	Solver
	columns *Columns
	env     *pass.Env
}

func newTrial(t *testing.T, solver string, spec family.Spec, columns [][]float64, y []float64, adjust func(*Problem)) trial {
	fam, err := family.New(spec)
	if err != nil {
		t.Fatal(err)
	}
	source, p := design.FromColumns(columns, y, true), len(columns)+1
	env := &pass.Env{Runner: pass.Threads{}, Stored: int64(len(y))}
	glm := exact.NewGLM(source, fam, env, 0)
	problem := Problem{
		Objective: glm, Env: env, Intercept: true, Linear: fam.Linear(), Canonical: fam.Canonical(),
		Goal: 1e-6, Unit: 1, PassLimit: 2000, Report: func(*exact.Point, float64) {},
	}
	if adjust != nil {
		adjust(&problem)
	}
	c := trial{columns: &Columns{Aliased: make([]bool, p), Tolerance: 1e-14, Rows: glm, Source: source}, env: env}
	if c.Solver = NewLBFGS(problem, c.columns, make([]float64, p), 10); solver == "newton" {
		c.Solver = NewNewton(problem, c.columns, information.Dense{P: p}, make([]float64, p))
	}
	return c
}

func eachSolver(t *testing.T, spec family.Spec, columns [][]float64, y []float64, adjust func(*Problem), test func(*testing.T, trial)) {
	for _, name := range []string{"newton", "lbfgs"} {
		t.Run(name, func(t *testing.T) { test(t, newTrial(t, name, spec, columns, y, adjust)) })
	}
}

func (c trial) run(t *testing.T, want Stop) (Outcome, []float64) {
	t.Helper()
	outcome, err := c.Solve(t.Context(), 0)
	if err != nil || outcome.Stop != want {
		t.Fatalf("ended as %+v, %v; want stop %d", outcome, err, want)
	}
	theta := slices.Clone(c.Point().Theta)
	c.columns.ToModel(theta)
	return outcome, theta
}

func near(t *testing.T, got, want []float64, tolerance float64) {
	t.Helper()
	for j := range want {
		if !(math.Abs(got[j]-want[j]) <= tolerance) || (want[j] == 0) != (got[j] == 0) {
			t.Errorf("got %v, want %v", got, want)
			return
		}
	}
}

// correlated returns p columns that share most of their variance, an outcome, and
// the same design as a matrix with its intercept.
func correlated(n, p int) (columns [][]float64, y []float64, x *mat.Dense) {
	random := rand.New(rand.NewPCG(1, 2))
	columns, y, x = make([][]float64, p), make([]float64, n), mat.NewDense(n, p+1, nil)
	for i := range n {
		shared := 3 * random.NormFloat64()
		x.Set(i, 0, 1)
		for j := range columns {
			value := float64(j) + shared + random.NormFloat64()
			columns[j], y[i] = append(columns[j], value), y[i]+value*float64(j%3-1)
			x.Set(i, j+1, value)
		}
		y[i] += random.NormFloat64()
	}
	return columns, y, x
}

func TestLeastSquaresEqualsQR(t *testing.T) {
	columns, y, x := correlated(300, 8)
	var want mat.VecDense
	var gram, inverse mat.Dense
	gram.Mul(x.T(), x)
	if err := want.SolveVec(x, mat.NewVecDense(len(y), y)); err != nil || inverse.Inverse(&gram) != nil {
		t.Fatal(err)
	}
	eachSolver(t, family.Spec{}, columns, y, nil, func(t *testing.T, c trial) {
		_, theta := c.run(t, Converged)
		near(t, theta, want.RawVector().Data, 1e-5)
		column, err := inverseColumn(t.Context(), c.Solver, 3)
		if err != nil {
			t.Fatal(err)
		}
		near(t, column, mat.Col(nil, 3, &inverse), 1e-3*inverse.At(3, 3))
	})
}

func inverseColumn(ctx context.Context, solver Solver, j int) (column []float64, err error) {
	if lbfgs, ok := solver.(*LBFGS); ok {
		return lbfgs.InverseColumn(ctx, j, 100)
	}
	inverse, err := solver.(*Newton).Inverse(ctx)
	for i := 0; err == nil && i < inverse.Size(); i++ {
		column = append(column, inverse.At(i, j))
	}
	return column, err
}

// With one indicator, each group's fitted mean is its own, under any link.
func TestTwoGroupsHaveAClosedForm(t *testing.T) {
	group, y := []float64{0, 0, 0, 0, 1, 1, 1, 1, 1}, []float64{0, 0, 0, 1, 0, 1, 1, 1, 1}
	for _, spec := range []family.Spec{{Name: "binomial"}, {Name: "binomial", Link: "cloglog"}, {Name: "poisson"}} {
		fam, _ := family.New(spec)
		eachSolver(t, spec, [][]float64{group}, y, nil, func(t *testing.T, c trial) {
			_, theta := c.run(t, Converged)
			near(t, theta, []float64{fam.Link(0.25), fam.Link(0.8) - fam.Link(0.25)}, 1e-4)
		})
	}
}

// On orthogonal columns the elastic net soft-thresholds each estimate, then shrinks it.
func TestElasticNetOnOrthogonalColumns(t *testing.T) {
	const n = 16
	truth, columns, y := []float64{3, -0.4, -2, 0.1}, make([][]float64, 4), make([]float64, n)
	for i := range y {
		y[i] = 7
		for j := range columns {
			sign := float64(2*(i>>j&1) - 1)
			columns[j], y[i] = append(columns[j], sign), y[i]+sign*truth[j]
		}
	}
	penalise := func(p *Problem) { p.Penalty = &Penalty{Lasso: 0.5 * n, Ridge: 0.25 * n, Intercept: true} }
	eachSolver(t, family.Spec{}, columns, y, penalise, func(t *testing.T, c trial) {
		_, theta := c.run(t, Converged)
		near(t, theta, []float64{7, 2.5 / 1.25, 0, -1.5 / 1.25, 0}, 1e-6)
	})
}

func TestTheLastOfCollinearColumnsIsAliased(t *testing.T) {
	columns, y, _ := correlated(200, 4)
	for i := range y {
		columns[2][i] = 1 + columns[0][i] - 2*columns[1][i]
	}
	eachSolver(t, family.Spec{}, columns, y, nil, func(t *testing.T, c trial) {
		if _, theta := c.run(t, Converged); fmt.Sprint(c.columns.Aliased) != "[false false false true false]" || theta[3] != 0 {
			t.Errorf("aliased %v, with coefficients %v", c.columns.Aliased, theta)
		}
	})
}

// The normal equations of raw powers of a year have no digits left.
func TestNearlyCollinearColumnsAreOrthogonalised(t *testing.T) {
	columns, y := make([][]float64, 2), make([]float64, 40)
	for i := range y {
		year := float64(1990 + i)
		columns[0], columns[1], y[i] = append(columns[0], year), append(columns[1], year*year), (year-2000)*(year-2000)
	}
	c := newTrial(t, "newton", family.Spec{}, columns, y, nil)
	_, theta := c.run(t, Converged)
	near(t, []float64{theta[0] / 4e6, theta[1] / -4000, theta[2]}, []float64{1, 1, 1}, 1e-9)
	if len(c.columns.Bases) == 0 {
		t.Error("no column was replaced")
	}
}

func TestSeparationGivesItsDirection(t *testing.T) {
	group, y := []float64{0, 0, 0, 0, 1, 1, 1}, []float64{1, 3, 2, 2, 0, 0, 0}
	eachSolver(t, family.Spec{Name: "poisson"}, [][]float64{group}, y, nil, func(t *testing.T, c trial) {
		if outcome, _ := c.run(t, Separated); !(math.Abs(outcome.Escape[1]) > 100*math.Abs(outcome.Escape[0])) {
			t.Errorf("it runs off along %v", outcome.Escape)
		}
	})
}

func TestPassLimitHolds(t *testing.T) {
	group, y := []float64{0, 0, 1, 1}, []float64{10, 30, 200, 500}
	eachSolver(t, family.Spec{Name: "poisson"}, [][]float64{group}, y, func(p *Problem) { p.PassLimit = 3 }, func(t *testing.T, c trial) {
		if c.run(t, PassLimit); c.env.Passes() != 3 {
			t.Errorf("it made %g passes", c.env.Passes())
		}
	})
}

// The inverse that the history implies must meet the secant equation of its last step.
func TestHistoryMeetsTheSecantEquation(t *testing.T) {
	h := history{limit: 2}
	steps, differences := [][]float64{{1, 0, 2}, {0, 1, 1}, {3, 1, 0}}, [][]float64{{2, 1, 3}, {1, 4, 2}, {5, 2, 1}}
	for k, want := range steps {
		h.add(3, func(step, difference []float64) { copy(step, want); copy(difference, differences[k]) })
		got := slices.Clone(differences[k])
		h.apply(got, func([]float64) {}, nil)
		for j := range got {
			if math.Abs(got[j]-want[j]) > 1e-12 {
				t.Fatalf("step %d: got %v, want %v", k, got, want)
			}
		}
	}
}
