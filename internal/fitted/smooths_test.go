package fitted_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/fittedtest"
	"bigfit/internal/fitted/predict"
	"bigfit/internal/formula"
)

// smoothAnswer is mgcv's or lme4's. testdata/smooths/make.R says how each figure was made.
type smoothAnswer struct {
	Formula, Family, Weights string
	N                        int64
	AIC                      float64
	Names                    []string

	Predictions, Errors, EDF, P, SP, Coefficients, Variances []float64

	RefDF             []float64 `json:"ref_df"`
	CoefficientErrors []float64 `json:"coefficient_errors"`
}

func smoothData(name string) []byte { return fittedtest.Must(os.ReadFile("testdata/smooths/" + name)) }

// linkPredictions come with their errors.
func linkPredictions(t *testing.T, m *fitted.Model, table *colstore.Table) (values, errors []float64) {
	t.Helper()
	p := fittedtest.Must(predict.New(reloaded(t, m), predict.Options{Link: true, StdError: true, Level: fitted.DefaultLevel}))
	fittedtest.Must(0, p.Run(t.Context(), table, func(chunk predict.Chunk) error {
		for _, row := range chunk.Rows {
			values, errors = append(values, row.Value), append(errors, row.StdError)
		}
		return nil
	}))
	return values, errors
}

// within holds each figure to R's, give or take a share of its own unit.
func within(t *testing.T, what string, share float64, got, want, units []float64) {
	t.Helper()
	for k := range want {
		if len(got) != len(want) || !(math.Abs(got[k]-want[k]) <= share*units[k]) {
			t.Fatalf("%s are %.7g, and not %.7g", what, got, want)
		}
	}
}

func TestSmoothsAndRandomEffectsAgreeWithR(t *testing.T) {
	var answers []smoothAnswer
	fittedtest.Must(0, json.Unmarshal(smoothData("answers.json"), &answers))
	table, fresh := fittedtest.Table(t, smoothData("data.csv")), fittedtest.Table(t, smoothData("new.csv"))
	for _, want := range answers {
		t.Run(want.Formula, func(t *testing.T) {
			name, link, _ := strings.Cut(want.Family, " ")
			request := fitted.Request{Spec: formula.Spec{Formula: want.Formula, Weights: want.Weights}, Options: engine.Options{Family: engine.Family(name), Link: engine.Link(link)}}
			m := fittedtest.Must(fittedtest.Must(fitted.Prepare(request)).Fit(t.Context(), table, "data.bf"))
			if m.Failure() != nil || m.Result.N != want.N {
				t.Fatalf("%d rows, and R has %d: %v", m.Result.N, want.N, m.Failure())
			}
			values, errors := linkPredictions(t, m, fresh)
			within(t, "the predictions", 2e-3, values, want.Predictions, errors)
			within(t, "their errors", 2e-3, errors, want.Errors, errors)
			var names []string
			var estimates, stdErrors []float64
			for c := range reloaded(t, m).Table(fitted.DefaultLevel).All() {
				names, estimates, stdErrors = append(names, c.Name), append(estimates, c.Estimate), append(stdErrors, c.StdError)
			}
			if !slices.Equal(names, want.Names) {
				t.Fatalf("the names are %q, and not %q", names, want.Names)
			}
			within(t, "the coefficients", 0.01, estimates, want.Coefficients, stdErrors)
			within(t, "their errors", 1e-3, stdErrors, want.CoefficientErrors, stdErrors)
			if want.AIC != 0 && !near(m.Result.AIC, want.AIC, 0.01) {
				t.Errorf("the AIC is %v, and not %v", m.Result.AIC, want.AIC)
			}
			checkComponents(t, reloaded(t, m), want)
		})
	}
}

func checkComponents(t *testing.T, m *fitted.Model, want smoothAnswer) {
	variances, weights := []float64{m.Result.Dispersion}, want.SP
	for k, c := range m.Components() {
		if variances = append(variances, c.Variance); c.Bar {
			continue
		}
		if !near(c.EDF, want.EDF[k], 0.003) || !near(c.ReferenceDF, want.RefDF[k], 0.02) {
			t.Errorf("%s has %v and %v degrees of freedom, and not %v and %v", c.Label, c.EDF, c.ReferenceDF, want.EDF[k], want.RefDF[k])
		}
		// mgcv's tail is good to about 1e-5, and its test of a term with no unpenalised part is not quite the same.
		if share := map[bool]float64{true: 0.02, false: 0.6}[c.ReferenceDF != math.Round(c.ReferenceDF)]; !near(c.P, want.P[k], 2e-5+share*want.P[k]) {
			t.Errorf("%s has the p-value %v, and not %v", c.Label, c.P, want.P[k])
		}
		for _, weight := range c.Weights {
			if weight == 0 {
				continue
			}
			if c.EDF > 2*float64(len(c.Weights)) && weight < 1e5 && !near(weight/weights[0], 1, 0.01) {
				t.Errorf("%s has sp %v, and not %v", c.Label, weight, weights[0])
			}
			weights = weights[1:]
		}
	}
	slices.Sort(variances)
	within(t, "the variances", 2e-3, variances, want.Variances, variances)
}

// survey is rows with a curve, a surface, and effects of schools, of their classes and of crossed raters.
func survey(random *rand.Rand, rows, schools int) (lines []string) {
	effect := func(kind, level int) float64 {
		return 0.4 * rand.New(rand.NewPCG(uint64(kind), uint64(level))).NormFloat64()
	}
	for range rows {
		x, z, school, class, rater := random.Float64(), random.NormFloat64(), random.IntN(schools), random.IntN(3), random.IntN(30)
		eta := math.Sin(5*x) + x*z/3 + effect(1, school) + effect(2, 3*school+class) + effect(3, rater)*(1+z/2)
		count := 0
		for time := random.ExpFloat64(); time < math.Exp(eta); time += random.ExpFloat64() {
			count++
		}
		lines = append(lines, fmt.Sprintf("%.3f,%d,%.3f,%.2f,s%03d,%d,r%02d,%d\n", eta+random.NormFloat64(), count, x, z, school, class, rater, 2000+random.IntN(20)))
	}
	return lines
}

func surveyCSV(lines []string) []byte {
	return []byte("y,k,x,z,school,class,rater,year\n" + strings.Join(lines, ""))
}

var surveyModels = map[string]engine.Family{
	"y ~ s(x) + z + (1 | school/class) + (z || rater)":                   engine.Gaussian,
	`k ~ te(x, z) + factor(class) + (1 | school:class) + (1 | rater)`:    engine.Poisson,
	`k ~ s(x, by = factor(class), bs = "ps") + s(school, bs = "re") + z`: engine.NegativeBinomial,
	`I(k > 1) ~ school + s(x, z, k = 10) + (1 | school:rater)`:           engine.QuasiPoisson,
}

func sameFit(t *testing.T, got, want *fitted.Model, table *colstore.Table) {
	t.Helper()
	if got.Failure() != nil || want.Failure() != nil {
		t.Fatal(got.Failure(), want.Failure())
	}
	values, errors := linkPredictions(t, got, table)
	wantValues, wantErrors := linkPredictions(t, want, table)
	within(t, "the predictions", 0.01, values, wantValues, errors)
	within(t, "their errors", 0.005, errors, wantErrors, errors)
}

func TestTheOrderOfRowsAndTheThreadsChangeNoPenalisedFit(t *testing.T) {
	for text, family := range surveyModels {
		t.Run(text, func(t *testing.T) {
			t.Parallel()
			random := rand.New(rand.NewPCG(17, 1))
			lines, options := survey(random, 1800, 40), engine.Options{Family: family}
			first := fittedtest.Fit(t, fittedtest.Table(t, surveyCSV(lines)), text, options)
			random.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
			options.Threads, options.Descent.Passes = 2, new(1.0)
			second := fittedtest.Fit(t, fittedtest.Table(t, surveyCSV(lines[:700]), surveyCSV(lines[700:])), text, options)
			sameFit(t, second, first, fittedtest.Table(t, surveyCSV(lines[:20])))
		})
	}
}

func TestARefitOfRandomEffectsEndsWhereAFitDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(17, 2))
	old, added := survey(random, 2500, 150), survey(random, 200, 160)
	grown := fittedtest.Table(t, surveyCSV(old), surveyCSV(added))
	// The added rows bring no new value of year, so its knots stay.
	for _, text := range []string{`y ~ x + s(year, bs = "cr") + (1 | school/class) + (z || rater)`, `k ~ x + s(school, bs = "re") + s(rater, z, bs = "re")`} {
		options := engine.Options{Family: map[byte]engine.Family{'y': engine.Gaussian, 'k': engine.Poisson}[text[0]]}
		m := reloaded(t, fittedtest.Fit(t, fittedtest.Table(t, surveyCSV(old)), text, options))
		refitted, change, err := m.Refit(t.Context(), grown, "claims.bf", fitted.RefitOptions{})
		if err != nil || len(change.New) == 0 {
			t.Fatalf("%+v, %v", change, err)
		}
		fresh := fittedtest.Fit(t, grown, text, options)
		if sameFit(t, refitted, fresh, fittedtest.Table(t, surveyCSV(added[:40]))); refitted.Passes() > fresh.Passes() {
			t.Errorf("the refit takes %d passes, and a fit %d", refitted.Passes(), fresh.Passes())
		}
	}
}

func TestAWeightComesBackFromInfinity(t *testing.T) {
	csv := func(rows int, bend float64) []byte {
		text, random := []byte("y,x\n"), rand.New(rand.NewPCG(17, 3))
		for i := range rows {
			x := float64(i%20) / 19
			text = fmt.Appendf(text, "%v,%v\n", x+bend*math.Sin(6*x)+random.NormFloat64()*float64(i/20%2*2-1)*0.3, x)
		}
		return text
	}
	straight := fittedtest.Fit(t, fittedtest.Table(t, csv(200, 0)), "y ~ s(x)", engine.Options{})
	line := fittedtest.Fit(t, fittedtest.Table(t, csv(200, 0)), "y ~ x", engine.Options{})
	if edf := straight.Components()[0].EDF; !near(edf, 1, 1e-4) || !near(straight.Result.Deviance, line.Result.Deviance, 1e-4) {
		t.Fatalf("a straight line has %v degrees of freedom, and the deviance %v for %v", edf, straight.Result.Deviance, line.Result.Deviance)
	}
	grown := fittedtest.Table(t, csv(200, 0), csv(200, 0.5))
	refitted, _, err := straight.Refit(t.Context(), grown, "claims.bf", fitted.RefitOptions{})
	if err != nil || refitted.Components()[0].EDF < 3 {
		t.Fatal(refitted.Components()[0].EDF, err)
	}
	sameFit(t, refitted, fittedtest.Fit(t, grown, "y ~ s(x)", engine.Options{}), grown)
}

// With fx, a cubic spline is the natural one on the same knots, so the ordinary fit is the truth. It also has
// R's rules for columns that are collinear, or nearly so.
func TestAnUnpenalisedSmoothIsAnOrdinaryFit(t *testing.T) {
	table := fittedtest.Table(t, surveyCSV(survey(rand.New(rand.NewPCG(17, 4)), 4000, 450)))
	const rest = " + year + I(year^2) + I(year^3) + z + I(2 * z) + factor(class) + I(class == 2)"
	for _, more := range []string{"", " + school"} {
		got := fittedtest.Fit(t, table, `y ~ s(round(10 * x), bs = "cr", k = 6, fx = TRUE)`+rest+more, engine.Options{})
		want := fittedtest.Fit(t, table, "y ~ ns(round(10 * x), knots = c(2, 4, 6, 8))"+rest+more, engine.Options{})
		for j := 1; j < got.Formula.Parametric(); j++ {
			if se := want.StdError(j + 5); !near(got.Estimate(j), want.Estimate(j+5), 1e-4*se) || !near(got.StdError(j), se, 1e-4*se) {
				t.Fatalf("%s is %v ± %v, and not %v ± %v", got.Formula.Name(j), got.Estimate(j), got.StdError(j), want.Estimate(j+5), se)
			}
		}
		if sameFit(t, got, want, table); !near(got.EDF(), want.EDF(), 1e-6) || got.Result.Unseen == nil {
			t.Errorf("the edf is %v, and the rank %v", got.EDF(), want.EDF())
		}
	}
}

func TestATermWithManyLevelsIsTestedAsOneWithFew(t *testing.T) {
	// In a balanced one-way layout, the test is the analysis of variance's F.
	for _, levels := range []int{60, 500} {
		const each = 4
		text, random := []byte("y,g\n"), rand.New(rand.NewPCG(17, 5))
		for level := range levels {
			effect := 0.2 * random.NormFloat64()
			for range each {
				text = fmt.Appendf(text, "%v,g%d\n", effect+random.NormFloat64(), level)
			}
		}
		table := fittedtest.Table(t, text)
		c := fittedtest.Fit(t, table, `y ~ s(g, bs = "re")`, engine.Options{}).Components()[0]
		oneWay := fittedtest.Fit(t, table, "y ~ g", engine.Options{})
		anova := fittedtest.Must(oneWay.WaldTests(t.Context()))[1]
		if variance := oneWay.Result.Dispersion * (anova.Statistic - 1) / each; !near(c.Variance/variance, 1, 0.005) || !near(c.P/anova.P, 1, 0.25) {
			t.Errorf("%d levels have the variance %v and p %v, and not %v and %v", levels, c.Variance, c.P, variance, anova.P)
		}
	}
}

func TestTheNoteOnK(t *testing.T) {
	text, random := []byte("slow,fast,count,x,few\n"), rand.New(rand.NewPCG(17, 6))
	for range 3000 {
		x := random.Float64()
		text = fmt.Appendf(text, "%v,%v,%d,%v,%d\n", math.Sin(3*x)+random.NormFloat64(), math.Cos(50*x)+random.NormFloat64(), random.IntN(50)/49, x, int(5*x))
	}
	table := fittedtest.Table(t, text)
	for formula, want := range map[string]string{
		"slow ~ s(x)": "", "fast ~ s(x, k = 60)": "", "count ~ s(x)": "", "I(few^4) ~ s(few, k = 5) + slow": "", "fast ~ s(x, fx = TRUE)": "",
		"fast ~ s(x, k = 4)": "k may be too small in s(x): rows", "fast ~ s(x, k = 18)": "k may be too small in s(x), which uses",
	} {
		family := map[bool]engine.Family{true: engine.Binomial}[formula[0] == 'c']
		if notes := strings.Join(fittedtest.Fit(t, table, formula, engine.Options{Family: family}).Notes, " "); !strings.HasPrefix(notes, want) || want == "" && notes != "" {
			t.Errorf("%s: the notes are %q", formula, notes)
		}
	}
}

func TestSamplingWeightsBringNoNoteOnK(t *testing.T) {
	text, random := []byte("y,x,w\n"), rand.New(rand.NewPCG(17, 8))
	for range 3000 {
		x := random.Float64()
		text = fmt.Appendf(text, "%v,%v,%v\n", x+random.NormFloat64(), x, math.Exp(random.NormFloat64()))
	}
	plan := fittedtest.Must(fitted.Prepare(fitted.Request{Spec: formula.Spec{Formula: "y ~ s(x, k = 20)", Weights: "w"}}))
	if notes := fittedtest.Must(plan.Fit(t.Context(), fittedtest.Table(t, text), "survey.bf")).Notes; len(notes) > 0 {
		t.Errorf("the notes are %q", notes)
	}
}

func FuzzPenalisedFormula(f *testing.F) {
	for text := range surveyModels {
		f.Add(text, "", uint8(len(text)))
	}
	f.Add(`y ~ ti(x, year, bs = c("cc", "tp"), k = 4, by = z, sp = c(1, -1)) + s(class, k = 3, fx = TRUE)`, "z > 0", uint8(0))
	lines := survey(rand.New(rand.NewPCG(17, 7)), 90, 6)
	table := fittedtest.Table(f, surveyCSV(append(lines, "1,1,NA,0,s001,1,r01,2000\n", "1,1,0,0,NA,1,r01,2000\n")))
	families := []engine.Family{engine.Gaussian, engine.Poisson, engine.Binomial, engine.NegativeBinomial, engine.Gamma}
	f.Fuzz(func(t *testing.T, text, subset string, choice uint8) {
		options := engine.Options{Family: families[int(choice)%len(families)], Separated: []engine.Separation{"", engine.DropSeparated}[choice/128], Memory: 4 << 20, MaxPasses: 60}
		plan, err := fitted.Prepare(fitted.Request{Spec: formula.Spec{Formula: text, Subset: subset}, Options: options})
		if err != nil {
			return
		}
		m, err := plan.Fit(t.Context(), table, "survey.bf")
		if err != nil || m.Failure() != nil || m.Smoothing() == nil {
			return
		}
		var predicted int64
		p := fittedtest.Must(predict.New(reloaded(t, m), predict.Options{Link: true, StdError: true, Level: fitted.DefaultLevel}))
		err = p.Run(t.Context(), table, func(chunk predict.Chunk) error {
			predicted += int64(len(slices.DeleteFunc(chunk.Rows, func(row predict.Row) bool { return math.IsNaN(row.Value + row.StdError) })))
			return nil
		})
		if err == nil && predicted < m.Result.N {
			t.Errorf("%d rows were fitted, and %d are predicted", m.Result.N, predicted)
		}
	})
}
