// Package evaluate sets a model's predictions beside the outcomes of any rows. It reads them
// once and sorts a few figures of each, in memory that does not grow with their number.
package evaluate

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"bigfit/colstore"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/predict"
	"bigfit/internal/formula"
	"bigfit/internal/spill"
	"bigfit/internal/table"
	"bigfit/internal/text/number"
	"bigfit/internal/text/progress"
	"bigfit/internal/text/usage"
)

const (
	// Each sort works in sortMemory, and all of them share poolMemory before they need a scratch file.
	sortMemory, poolMemory = 8 << 20, 4 << 20
	mostLevels             = 1_000_000
)

// Request says which rows to evaluate, and how to group them.
type Request struct {
	By         string // a column or an expression; may be empty
	Subset     string
	InSample   bool // take the fit's own subset
	ScratchDir string
	Progress   progress.Func
}

// Options returns those of the predictor that Run needs.
func (r Request) Options() (predict.Options, error) {
	if r.InSample && r.Subset != "" {
		return predict.Options{}, usage.Errorf("--in-sample and --subset exclude each other\n  Choose one.")
	}
	return predict.Options{Coverage: formula.Coverage{Observed: true, InSample: r.InSample, Subset: r.Subset}, ScratchDir: r.ScratchDir, Progress: r.Progress}, nil
}

// Measure is a way to say how well predictions rank outcomes.
type Measure string

// The measures.
const (
	AUC         Measure = "auc"
	Gini        Measure = "gini"
	Concordance Measure = "concordance"
)

// Totals are those of some rows. A figure that does not apply is NaN.
type Totals struct {
	Rows int64
	// Exposure is their weight, times exp(offset) where that is an exposure.
	Exposure           float64
	Observed, Expected float64
	Deviance           float64
	Ranking            float64 // by the Result's Measure
}

// Ratio is observed over expected.
func (t Totals) Ratio() float64 { return t.Observed / t.Expected }

func (t *Totals) add(other Totals) {
	t.Rows, t.Exposure, t.Deviance = t.Rows+other.Rows, t.Exposure+other.Exposure, t.Deviance+other.Deviance
	t.Observed, t.Expected = t.Observed+other.Observed, t.Expected+other.Expected
}

// Level is the rows of one level of Request.By, or those that have none.
type Level struct {
	Name    string
	Missing bool
	Totals
}

// Tenth is a tenth of the exposure, in order of the predictions. Equal ones stay together, so a tenth may be absent.
type Tenth struct {
	Number int
	Totals
	Lift float64
}

// Result is an evaluation.
type Result struct {
	Totals
	Measure  Measure
	Exposed  bool  // some row's exposure is not 1
	LeftOut  int64 // rows outside the subset, or with no outcome, prediction or weight
	Levels   []Level
	Tenths   []Tenth
	Warnings []string
}

// scorer takes each row once, and then completes the totals of each group, of each tenth and of all rows.
type scorer interface {
	measure() Measure
	// add returns the row's totals, as far as they are known yet.
	add(row *predict.Observation, group int32) Totals
	finish(ctx context.Context, r *tallies) error
}

// tallies are the totals so far. Group 0 is the rows that have no level, and any other is one more than its level.
type tallies struct {
	all    Totals
	groups []Totals
	tenths [10]Totals
}

// Run evaluates a predictor that has the request's Options.
func Run(ctx context.Context, p predict.Predictor, stored *colstore.Table, request Request) (*Result, error) {
	spec, options := p.Fitted()
	pool := spill.NewSortPool(poolMemory, request.ScratchDir)
	defer pool.Close()
	var scorer scorer
	if fam := fitted.FamilyOf(options); fam.Survival() {
		scorer = newRisks(options, pool)
	} else {
		scorer = newMeans(fam, pool)
	}
	var grouping *formula.Grouping
	if request.By != "" {
		var err error
		if grouping, err = formula.NewGrouping(formula.NewTable(table.Stored{Table: stored}, formula.Workspace{}), request.By, spec.Scope); err != nil {
			return nil, err
		}
		defer grouping.Close()
	}
	result, sums := &Result{Measure: scorer.measure()}, &tallies{groups: make([]Totals, 1)}
	var levels []int32
	err := p.Run(ctx, stored, func(chunk predict.Chunk) error {
		if levels = append(levels[:0], make([]int32, len(chunk.Rows))...); grouping != nil {
			if err := sums.group(grouping, chunk, levels); err != nil {
				return err
			}
		}
		for i := range chunk.Rows {
			if row := &chunk.Rows[i].Observation; !math.IsNaN(row.Eta) && row.Weight > 0 {
				own := scorer.add(row, levels[i])
				sums.all.add(own)
				sums.groups[levels[i]].add(own)
				result.Exposed = result.Exposed || own.Exposure != 1
			}
		}
		return pool.Err()
	})
	if err == nil && sums.all.Rows == 0 {
		err = fmt.Errorf("none of the %s has both an outcome and a prediction\n  Check --subset, and look for a column that is always missing with `bigfit info`.", number.Of(stored.Rows(), "row"))
	}
	if err == nil {
		err = cmp.Or(scorer.finish(ctx, sums), pool.Err())
	}
	if err != nil {
		return nil, fitted.WithFlags(err)
	}
	result.Totals, result.LeftOut, result.Warnings = sums.all, stored.Rows()-sums.all.Rows, p.Warnings()
	if result.Tenths = sums.listTenths(result.Measure); grouping != nil {
		result.Levels = sums.listLevels(grouping)
	}
	if !number.Finite(result.Deviance) {
		result.Warnings = append(result.Warnings, "the deviance is not finite, since some prediction is no valid mean or rules out its row's outcome")
	}
	return result, nil
}

func (t *tallies) group(grouping *formula.Grouping, chunk predict.Chunk, groups []int32) error {
	if err := grouping.Number(chunk.Block, chunk.Lo, chunk.Lo+len(groups), groups); err != nil {
		return err
	}
	for i, level := range groups {
		groups[i] = max(level+1, 0)
	}
	if len(grouping.Levels) > mostLevels {
		return fmt.Errorf("--by has over %s levels\n  Put its values in bands, as in --by 'cut(x, c(0, 10, 100))'.", number.Count(mostLevels))
	}
	t.groups = append(t.groups, make([]Totals, len(grouping.Levels)+1-len(t.groups))...)
	return nil
}

func (t *tallies) listLevels(grouping *formula.Grouping) (levels []Level) {
	groups := make(map[string]Totals, len(grouping.Levels))
	for k, name := range grouping.Levels {
		groups[name] = t.groups[k+1]
	}
	grouping.Sort(grouping.Levels)
	for _, name := range grouping.Levels {
		if groups[name].Rows > 0 {
			levels = append(levels, Level{Name: name, Totals: groups[name]})
		}
	}
	if t.groups[0].Rows > 0 {
		levels = append(levels, Level{Missing: true, Totals: t.groups[0]})
	}
	return levels
}

func (t *tallies) listTenths(measure Measure) (tenths []Tenth) {
	for k, own := range t.tenths {
		if own.Rows == 0 {
			continue
		}
		own.Deviance, own.Ranking = math.NaN(), math.NaN()
		lift := own.Observed / own.Exposure / (t.all.Observed / t.all.Exposure)
		if measure == Gini && math.IsNaN(t.all.Ranking) {
			lift = math.NaN()
		}
		tenths = append(tenths, Tenth{k + 1, own, lift})
	}
	return tenths
}
