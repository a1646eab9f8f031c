package fitted_test

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/fittedtest"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/fitted/predict"
	"bigfit/internal/formula"
)

// panel simulates workers a in firms b, which lie in regions g, over periods c. Workers move
// only within an island of firms. u is the same in all of a worker's rows.
type panel struct {
	workers, firms, islands, rows int
	moving                        float64
	family                        engine.Family
}

const panelHeader = "y,x,z,t,u,w,a,b,c,g\n"

func (p panel) lines(r *rand.Rand) (lines []string) {
	size := p.firms / p.islands
	for i := range p.rows {
		a := r.IntN(p.workers)
		if i < 2*p.workers {
			a = i / 2
		}
		b := a % (size * p.islands)
		if r.Float64() < p.moving {
			b = b/size*size + r.IntN(size)
		}
		x, z, u := r.NormFloat64()+math.Sin(float64(a)), r.NormFloat64()+math.Cos(float64(b)), math.Round(100*math.Cos(float64(3*a)))/100
		eta := 0.3*x - 0.2*z + 0.4*math.Sin(float64(a)) + 0.3*math.Cos(float64(2*b))
		y := eta + r.NormFloat64()
		switch p.family {
		case engine.Binomial:
			y = math.Round(10/(1+math.Exp(-y))) / 10
		case engine.Gamma:
			y = math.Exp(0.3 * y)
		case engine.Poisson, engine.QuasiPoisson, engine.NegativeBinomial:
			y = math.Ceil(math.Exp(1 + y))
		}
		lines = append(lines, fmt.Sprintf("%.4f,%.3f,%.3f,%.2f,%v,%.1f,w%04d,f%04d,%d,r%02d\n", y, x, z, 2000+10*r.Float64(), u, 1+r.Float64(), a, b, r.IntN(4), b/3%20))
	}
	return lines
}

func tableOf(t *testing.T, parts ...[]string) *colstore.Table {
	var texts [][]byte
	for _, lines := range parts {
		texts = append(texts, []byte(panelHeader+strings.Join(lines, "")))
	}
	return fittedtest.Table(t, texts...)
}

func fitSpec(t *testing.T, table *colstore.Table, spec formula.Spec, options engine.Options) *fitted.Model {
	return fittedtest.Must(fittedtest.Must(fitted.Prepare(fitted.Request{Spec: spec, Options: options})).Fit(t.Context(), table, "claims.bf"))
}

func predictions(t *testing.T, m *fitted.Model, table *colstore.Table) (rows []predict.Row) {
	fittedtest.Must(0, fittedtest.Must(predict.New(m, predict.Options{Link: true})).Run(t.Context(), table, func(chunk predict.Chunk) error {
		rows = append(rows, chunk.Rows...)
		return nil
	}))
	return rows
}

// reloaded saves a model and loads it again.
func reloaded(t *testing.T, m *fitted.Model) *fitted.Model {
	var file bytes.Buffer
	fittedtest.Must(0, modelfile.Write(t.Context(), &file, m))
	return fittedtest.Must(modelfile.Read(t.Context(), &file, int64(file.Len()), modelfile.Everything))
}

func near(a, b, tolerance float64) bool {
	return math.Abs(a-b) <= tolerance || math.IsNaN(a) && math.IsNaN(b) || a == b
}

// agree holds each of got's coefficients, and its error if it has one, to the one of that name in want.
func agree(t *testing.T, got, want *fitted.Model) {
	t.Helper()
	tolerance := 1e-6
	if got.Family().HasShape() { // the other finish leaves a shape, and so a deviance, less exact
		tolerance = 1e-4
	}
	if !got.Converged() || !want.Converged() || got.Result.N != want.Result.N || !near(got.Result.Deviance/want.Result.Deviance, 1, tolerance) ||
		!near(got.Result.NullDeviance/want.Result.NullDeviance, 1, tolerance) {
		t.Fatalf("%s: %s with %d rows and the deviances %v and %v, but %s: %s with %d, %v and %v",
			got.Formula.Spec().Formula, got.Result.Stop, got.Result.N, got.Result.Deviance, got.Result.NullDeviance,
			want.Formula.Spec().Formula, want.Result.Stop, want.Result.N, want.Result.Deviance, want.Result.NullDeviance)
	}
	named := map[string]fitted.Coefficient{}
	for c := range want.Table(fitted.DefaultLevel).All() {
		named[c.Name] = c
	}
	for c := range got.Table(fitted.DefaultLevel).All() {
		w := named[c.Name]
		withheld := math.IsNaN(c.StdError) && got.Result.Covariance == nil && strings.ContainsAny(c.Name, "wf")
		// A column that separation has made collinear may be called either.
		if c.Aliased != w.Aliased && !c.Separated && !w.Separated || !near(c.Estimate, w.Estimate, 1e-4*(1+math.Abs(w.Estimate))) ||
			!withheld && !near(c.StdError, w.StdError, 3e-3*w.StdError) {
			t.Fatalf("%s: got %+v, want %+v", got.Formula.Spec().Formula, c, w)
		}
	}
}

func agreeInPredictions(t *testing.T, got, want *fitted.Model, table *colstore.Table) (inestimable int) {
	t.Helper()
	wanted := predictions(t, want, table)
	for i, row := range predictions(t, reloaded(t, got), table) {
		if w := wanted[i]; row.NotEstimable != w.NotEstimable || !w.NotEstimable && !near(row.Value, w.Value, 1e-3) {
			t.Fatalf("%s: row %d is predicted as %+v, want %+v", got.Formula.Spec().Formula, i+1, row, w)
		}
		if row.NotEstimable {
			inestimable++
		}
	}
	return inestimable
}

func TestAbsorbedEffectsEqualDummyColumns(t *testing.T) {
	families := []engine.Options{
		{}, {Family: engine.Poisson}, {Family: engine.QuasiPoisson}, {Family: engine.Binomial}, {Family: engine.Binomial, Link: engine.ProbitLink},
		{Family: engine.Gamma, Link: engine.LogLink}, {Family: engine.Gamma}, {Family: engine.NegativeBinomial},
	}
	forms := [][2]string{
		{"a", "a"}, {"a + b", "a + b"}, {"b + a + c", "b + a + factor(c)"}, {"a + b + g", "a + b + g"}, {"g + b", "g + b"},
		{"a + g^c", "a + g:factor(c)"}, {"g[t] + a", "g + g:I(t - 2000) + a"}, {"a + c[[z]] + g[t, w]", "a + factor(c):z + g + g:I(t - 2000) + g:w"},
	}
	inestimable := 0
	for seed := range len(families) * len(forms) {
		r, options, form := rand.New(rand.NewPCG(uint64(seed), 7)), families[seed%len(families)], forms[seed/len(families)]
		p := panel{workers: 40, firms: 12, islands: 1 + r.IntN(3), rows: 600, moving: []float64{0.15, 1}[r.IntN(2)], family: options.Family}
		table, spec := tableOf(t, p.lines(r)), formula.Spec{Weights: []string{"", "w"}[r.IntN(2)]}
		// Robust errors have no factor for small samples, in which fixest and glm differ. Nor do those allow for a shape alike.
		if options.SE = engine.RobustErrors; options.Family == engine.NegativeBinomial {
			options.SE = engine.NoErrors
		}
		terms := []string{"x", "x + u + z", "x + I(x + u) + ns(t, df = 2) + offset(w / 100)"}[r.IntN(3)]
		spec.Formula = "y ~ " + terms + " | " + form[0]
		absorbed := fitSpec(t, table, spec, options)
		spec.Formula = "y ~ " + form[1] + " + " + terms
		if strings.Contains(form[1], ":") { // interactions would come last, and take the blame for a collinearity
			spec.Formula = "y ~ " + form[1] + " + x"
			absorbed = fitSpec(t, table, formula.Spec{Formula: "y ~ x | " + form[0], Weights: spec.Weights}, options)
		}
		dummies := fitSpec(t, table, spec, options)
		agree(t, absorbed, dummies)
		if agreeInPredictions(t, absorbed, dummies, table) > 0 {
			t.Errorf("%s: a row that was fitted is not estimable", spec.Formula)
		}
		p.islands, p.moving = 1, 1
		inestimable += agreeInPredictions(t, absorbed, dummies, tableOf(t, p.lines(r)))
		if groups := absorbed.Effects().Groups(); form[0] == "a + b" && p.moving == 1 && groups != absorbed.Result.Rank-dummies.Result.Rank+1 {
			t.Errorf("%d connected groups do not explain the ranks %d and %d", groups, absorbed.Result.Rank, dummies.Result.Rank)
		}
	}
	if inestimable == 0 {
		t.Error("no new row crossed between islands")
	}
}

// tight leaves no room for the information of 500 levels by 500.
const tight = 3 << 20

func TestLargeOrdinaryFactorsKeepTheirNamesAndAliasing(t *testing.T) {
	for seed, c := range []struct {
		right   string
		islands int
		options engine.Options
		cluster string
	}{
		{"x + z + a + b", 1, engine.Options{}, ""},
		{"a + x + b + u + factor(c)", 3, engine.Options{Family: engine.Poisson}, "a"},
		{"u + g + x + a + b", 2, engine.Options{SE: engine.HC1Errors}, ""},
		{"0 + b + a + x", 4, engine.Options{Family: engine.NegativeBinomial}, ""},
		{"0 + factor(c) + x + a + b", 1, engine.Options{Family: engine.Gamma, Link: engine.LogLink}, "g"},
	} {
		r := rand.New(rand.NewPCG(uint64(seed), 8))
		p := panel{workers: 600, firms: 504, islands: c.islands, rows: 6000, moving: 0.5, family: c.options.Family}
		lines, spec := p.lines(r), formula.Spec{Formula: "y ~ " + c.right, Cluster: c.cluster}
		table := tableOf(t, lines)
		whole := fitSpec(t, table, spec, c.options)
		c.options.Memory = tight
		absorbed := fitSpec(t, table, spec, c.options)
		if !strings.Contains(strings.Join(absorbed.Notes, " "), "were absorbed") || absorbed.Result.Rank != whole.Result.Rank {
			t.Fatalf("%s has the rank %d, not %d, and the notes %q", c.right, absorbed.Result.Rank, whole.Result.Rank, absorbed.Notes)
		}
		agree(t, absorbed, whole)
		p.islands, p.rows = 1, 1200
		agreeInPredictions(t, absorbed, whole, tableOf(t, lines[:50], p.lines(r)))
	}
}

func TestLargeOrdinaryFactorsThatAreSeparated(t *testing.T) {
	lines := panel{workers: 600, firms: 504, islands: 1, rows: 6000, moving: 0.5, family: engine.Poisson}.lines(rand.New(rand.NewPCG(1, 9)))
	for i, line := range lines {
		if strings.Contains(line, "w0007") || strings.Contains(line, "f0000") {
			lines[i] = "0" + strings.TrimLeft(line, "0123456789.")
		}
	}
	table, spec := tableOf(t, lines), formula.Spec{Formula: "y ~ x + a + b"}
	// One more firm is tied to the rest only by a mover who has no events there.
	tied := tableOf(t, append(lines, "0,1,0,0,1,1,w0000,g1,0,r00\n", "2,0,0,0,0,1,x1,g1,0,r00\n", "3,1,0,0,0,1,x1,g1,0,r00\n"))
	if err := fitSpec(t, table, spec, engine.Options{Family: engine.Poisson, Memory: tight}).Failure(); err == nil || !strings.Contains(err.Error(), `a is "w0007"`) {
		t.Errorf("got %v", err)
	}
	options := engine.Options{Family: engine.Poisson, Separated: engine.DropSeparated}
	whole := fitSpec(t, table, spec, options)
	options.Memory = tight
	absorbed := fitSpec(t, table, spec, options)
	agree(t, absorbed, whole)
	agreeInPredictions(t, absorbed, whole, table)

	spec.Formula = "y ~ u + x + a + b"
	absorbed, options.Memory = fitSpec(t, tied, spec, options), 0
	agree(t, absorbed, fitSpec(t, tied, spec, options))
}

func TestARefitTakesNewLevelsAndEqualsAFreshFit(t *testing.T) {
	for seed, c := range []struct {
		right   string
		options engine.Options
	}{
		{"x + u + z | a + b + c", engine.Options{}},
		{"x + z | a + g[t]", engine.Options{Family: engine.Poisson}},
		{"x | a + b^c", engine.Options{Family: engine.NegativeBinomial}},
		{"1 | a + b", engine.Options{Family: engine.Gamma, Link: engine.LogLink}},
		{"u + x + a + b", engine.Options{Family: engine.Poisson, Memory: tight}},
	} {
		r := rand.New(rand.NewPCG(uint64(seed), 10))
		old := panel{workers: 600, firms: 504, islands: 1, rows: 9000, moving: 0.5, family: c.options.Family}.lines(r)
		added := panel{workers: 620, firms: 510, islands: 1, rows: 1240, moving: 0.5, family: c.options.Family}.lines(r)[1150:]
		spec, grown := formula.Spec{Formula: "y ~ " + c.right, Cluster: "a"}, tableOf(t, old, added)
		first := reloaded(t, fitSpec(t, tableOf(t, old), spec, c.options))
		before := predictions(t, first, tableOf(t, old[:100]))
		refitted, change, err := first.With(fitted.Resources{}).Refit(t.Context(), grown, "claims.bf", fitted.RefitOptions{})
		if err != nil {
			t.Fatal(err)
		}
		fresh := fitSpec(t, grown, spec, c.options)
		agree(t, refitted, fresh)
		agreeInPredictions(t, refitted, fresh, grown)
		if after := predictions(t, first, tableOf(t, old[:100])); fmt.Sprint(before) != fmt.Sprint(after) {
			t.Errorf("%s: the refit changed the earlier model", c.right)
		}
		if c.options.Family == engine.Poisson && fresh.Effects() != nil && refitted.Passes() > fresh.Passes() {
			t.Errorf("%s: the refit took %d passes, and a fresh fit %d", c.right, refitted.Passes(), fresh.Passes())
		}
		if fresh.Effects() != nil && change.NewLevels[0] != fresh.Effects().Factors[0].Used()-first.Effects().Factors[0].Used() {
			t.Errorf("%s: the new levels are %v", c.right, change.NewLevels)
		}
	}
}

func TestTheOrderOfRowsChangesNoEffect(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 11))
	lines := panel{workers: 300, firms: 60, islands: 3, rows: 900, moving: 0.3, family: engine.Poisson}.lines(r)
	spec, options := formula.Spec{Formula: "y ~ x | a + b + c + g"}, engine.Options{Family: engine.Poisson}
	sorted := fitSpec(t, tableOf(t, lines), spec, options)
	r.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	shuffled := fitSpec(t, tableOf(t, lines), spec, options)
	agree(t, shuffled, sorted)
	want := slices.Collect(sorted.Effects().All())
	for k, got := range slices.Collect(shuffled.Effects().All()) {
		if got.Level != want[k].Level || !near(got.Value, want[k].Value, 1e-6) {
			t.Fatalf("got %+v, want %+v", got, want[k])
		}
	}
}

// Each link of the chain becomes a singleton only when the one before it has gone.
func TestALongChainOfSingletonsIsLeftOut(t *testing.T) {
	const links = 20_000
	lines := panel{workers: 5, firms: 3, islands: 1, rows: 100, moving: 1}.lines(rand.New(rand.NewPCG(1, 12)))
	core := fitSpec(t, tableOf(t, lines), formula.Spec{Formula: "y ~ x | a + b"}, engine.Options{})
	for link := range links {
		lines = append(lines, fmt.Sprintf("1,%d,0,0,0,1,v%d,f%04d,0,r\n", link%7, link/2, 2+(link+1)/2))
	}
	chained := fitSpec(t, tableOf(t, lines), formula.Spec{Formula: "y ~ x | a + b"}, engine.Options{})
	if agree(t, chained, core); chained.Result.LeftOut.Singleton != links {
		t.Errorf("left out: %+v", chained.Result.LeftOut)
	}
}

func TestTheBudgetThatARefusalNamesWillDo(t *testing.T) {
	text := []byte("y,x,id\n")
	for i := range 400_000 {
		text = fmt.Appendf(text, "%d,%d,%d\n", i%7, i%5, i/2)
	}
	table, request := fittedtest.Table(t, text), fitted.Request{Spec: formula.Spec{Formula: "y ~ x | id"}, Options: engine.Options{Memory: 2 << 20}}
	_, err := fittedtest.Must(fitted.Prepare(request)).Fit(t.Context(), table, "ids.bf")
	_, advice, _ := strings.Cut(fmt.Sprint(err), "--memory ")
	var mebibytes int64
	if _, scanErr := fmt.Sscanf(advice, "%dMiB", &mebibytes); scanErr != nil || !strings.Contains(err.Error(), "id has about") || mebibytes > 60 {
		t.Fatalf("got %v", err)
	}
	if m := fitSpec(t, table, request.Spec, engine.Options{Memory: mebibytes << 20}); !m.Converged() || m.Effects().Factors[0].Used() != 200_000 {
		t.Errorf("the fit with %d MiB ended as %s", mebibytes, m.Result.Stop)
	}
}

// Errors are fine. A model that converges must predict its own rows, as saved.
func FuzzAbsorbedFormula(f *testing.F) {
	for _, formula := range []string{"y ~ x + u | a + b", "y ~ i(c, x, ref = 1) + g | a^c + g[t, w] + b[[z]]", "I(y > 3) ~ 1 | b + factor(c)", "floor(y / 6) ~ . - w | a"} {
		f.Add(formula, "", "b", uint8(len(formula)))
	}
	lines := panel{workers: 20, firms: 8, islands: 2, rows: 120, moving: 0.3, family: engine.Poisson}.lines(rand.New(rand.NewPCG(1, 13)))
	table := fittedtest.Table(f, []byte(panelHeader+strings.Join(lines, "")+"1,NA,0,0,0,1,w0001,f0001,0,r00\n1,0,0,0,0,0,NA,f0001,NA,r00\n"))
	families := []engine.Family{engine.Gaussian, engine.Poisson, engine.Binomial, engine.NegativeBinomial, engine.Gamma}
	f.Fuzz(func(t *testing.T, text, subset, cluster string, choice uint8) {
		options := engine.Options{Family: families[int(choice)%len(families)], Separated: []engine.Separation{"", engine.DropSeparated}[choice/128], Memory: 8 << 20}
		plan, err := fitted.Prepare(fitted.Request{Spec: formula.Spec{Formula: text, Subset: subset, Cluster: cluster}, Options: options})
		if err != nil || !strings.Contains(text, "|") {
			return
		}
		m, err := plan.Fit(t.Context(), table, "panel.bf")
		if err != nil || m.Failure() != nil || m.Effects() == nil {
			return
		}
		var predicted int64
		err = fittedtest.Must(predict.New(reloaded(t, m), predict.Options{Link: true})).Run(t.Context(), table, func(chunk predict.Chunk) error {
			predicted += int64(len(slices.DeleteFunc(chunk.Rows, func(row predict.Row) bool { return math.IsNaN(row.Value) })))
			return nil
		})
		if err == nil && predicted < m.Result.N {
			t.Errorf("%d rows were fitted, and %d are predicted", m.Result.N, predicted)
		}
	})
}
