package reml

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"bigfit/engine/design"
	"bigfit/engine/internal/solve"
	"bigfit/internal/budget"
	"bigfit/internal/numeric/cornered"
	"bigfit/internal/numeric/kernel"
	"bigfit/internal/pass"
	"bigfit/internal/rows"
	"bigfit/internal/text/number"
	"bigfit/internal/text/option"
)

// collinearShare of its information, or less, is left of a smooth's unpenalised column if it is aliased.
const collinearShare = 1e-10

// begin makes the first working model, and decides on it which columns are aliased.
func (f *Fit) begin(ctx context.Context) error {
	f.columns = f.Model.Columns(make([]bool, f.Parametric), nil)
	f.columns.Source, f.columns.Rows = f.Rows, parametricRows{f.columns.Rows}
	for {
		structure, err := f.survey(ctx)
		if err != nil {
			return err
		}
		f.matrix = structure.NewMatrix()
		at, count, err := f.firstPass(ctx)
		if err != nil {
			return err
		}
		changed, err := f.judgeParametric(ctx, at.Theta)
		if f.current = f.columns.Rows.Source(); err != nil {
			return err
		}
		if changed {
			continue
		}
		if f.Start != nil {
			f.At = at
		}
		f.expand(at, count, nil, true)
		f.factor = structure.NewFactor()
		if err := f.judgeUnpenalised(ctx, at.Weight); err != nil {
			return err
		}
		if err := f.countRows(count); err != nil {
			return err
		}
		return f.factorAt(ctx, f.start())
	}
}

// survey chooses how the information is held, and gives the threads what that leaves of the budget.
func (f *Fit) survey(ctx context.Context) (*cornered.Structure, error) {
	layout, judging := f.current.Layout(), f.Structure.Bytes()
	room := budget.NewPenalised(f.Memory, judging, 0).Matrices
	structure := cornered.NewDense(layout.P)
	needed := structure.Footprint()
	if survey := cornered.NewSurvey(layout, f.Runs, room); survey != nil {
		if err := f.Env.Scan(ctx, f.current, func(b *design.Batch) error { survey.Add(&b.X); return nil }); err != nil {
			return nil, err
		}
		structure, needed = survey.Structure(room)
	}
	plan := budget.NewPenalised(f.Memory, judging, needed)
	if structure == nil || needed > room {
		return nil, option.Errorf("the smooths and random effects need more memory than the budget, for %s and the pairs of levels that occur\n"+
			"  Use %v, or ask for fewer levels or a smaller k.", number.Of(f.Coefficients(), "coefficient"), option.Memory.Is(fmt.Sprintf("%dMiB", plan.Needed>>20+1)))
	}
	f.Env.Runner = pass.Threads{Count: f.Threads, Memory: plan.Workers}
	return structure, nil
}

// parametricRows lets a judge of the first columns measure them on rows that have more.
type parametricRows struct{ solve.Rows }

func (r parametricRows) ResidualNorms(ctx context.Context, bases []rows.Basis, diagonal []float64, tolerance float64) error {
	all := make([]float64, r.Source().Layout().P)
	copy(all, diagonal)
	return r.Rows.ResidualNorms(ctx, bases, all, tolerance)
}

// judgeParametric treats those columns as an ordinary fit would.
func (f *Fit) judgeParametric(ctx context.Context, theta []float64) (changed bool, _ error) {
	if f.Parametric == 0 {
		return false, nil
	}
	own, chosen := f.Structure.New(), make([]bool, len(theta))
	for j := range f.Parametric {
		chosen[j] = true
	}
	f.matrix.Each(chosen, func(i, j int, value float64) {
		if value != 0 {
			own.AddAt(i, j, value)
		}
	})
	return f.columns.Judge(ctx, theta[:f.Parametric], own)
}

// judgeUnpenalised finds the smooths' unpenalised columns that other such columns span, as the line in x + s(x).
// weight is the rows' total.
func (f *Fit) judgeUnpenalised(ctx context.Context, weight float64) error {
	copy(f.skipped, f.columns.Aliased)
	left := f.penalisedColumns()
	for j, skipped := range f.skipped {
		left[j] = left[j] || skipped
	}
	if err := f.factor.Set(ctx, f.matrix, f.added, left, collinearShare); err != nil {
		return err
	}
	var aliased []int
	for _, j := range f.factor.Lost {
		f.skipped[j], aliased = true, append(aliased, j)
	}
	for j, is := range f.columns.Aliased {
		if is {
			aliased = append(aliased, j)
		}
	}
	if aliased == nil {
		return nil
	}
	size := func(j int) float64 { return math.Sqrt(f.matrix.Diagonal(j) / weight) }
	if f.Unseen = f.unseen(aliased, size); f.Emptied == nil {
		return nil
	}
	emptied := slices.DeleteFunc(aliased, func(j int) bool { return j >= f.Parametric || !f.Emptied(j) })
	for j, value := range f.unseen(emptied, size)[:f.Parametric] {
		if f.skipped[j] && value != 0 || math.Abs(value)*size(j) > solve.UnseenNoise {
			f.Undecided = append(f.Undecided, j)
		}
	}
	return nil
}

// unseen completes a random direction of some aliased columns to one that moves no row.
func (f *Fit) unseen(aliased []int, size func(j int) float64) []float64 {
	random, direction, fitted := rand.New(rand.NewPCG(5, 6)), make([]float64, len(f.added)), make([]float64, len(f.added))
	for _, j := range aliased {
		if direction[j] = (1 + random.Float64()) * solve.EmptyWeight; size(j) > 0 {
			direction[j] /= solve.EmptyWeight * size(j)
		}
	}
	f.matrix.MulVec(fitted, direction)
	f.factor.Solve(fitted, fitted)
	kernel.Axpy(-1, fitted, direction)
	direction = f.toColumns(direction)
	f.columns.ToModel(direction)
	return direction
}

// countRows refuses rows too few to tell the dispersion from the terms.
func (f *Fit) countRows(count int64) error {
	if !f.Family.EstimatesDispersion() {
		return nil
	}
	free := count
	for j, penalised := range f.penalisedColumns() {
		if !penalised && !f.skipped[j] {
			free--
		}
	}
	if f.freeRows = float64(free); free < 1 {
		return fmt.Errorf("the model has %s, and no fewer unpenalised coefficients, so its dispersion cannot be estimated\n  Use more rows, or fewer terms.", number.Of(count, "row"))
	}
	for _, term := range f.terms {
		if term.Variance && !term.Tested && f.Family.Linear() && int64(term.Columns) >= count {
			return fmt.Errorf("%s has %s for %s, so its variance cannot be told from that of the residuals\n  Leave it out, or group by a factor whose levels repeat.",
				term.Label, number.Of(term.Columns, "level"), number.Of(count, "row"))
		}
	}
	return nil
}
