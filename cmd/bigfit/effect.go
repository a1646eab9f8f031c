package main

import (
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/spf13/cobra"

	"bigfit/cmd/bigfit/internal/render"
	"bigfit/internal/fitted/effect"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/text/number"
	"bigfit/internal/text/usage"
)

func (a *app) effect() *cobra.Command {
	var (
		request effect.Request
		view    view
		only    string
		each    bool
	)
	cmd := a.command(&cobra.Command{
		Use:   "effect MODEL VARIABLE",
		Short: "Print a variable's effect against a reference value, as CSV",
		Long: "Print what each value of a variable adds to the linear predictor, against a reference value and through all the\n" +
			"terms that use it. A lagged variable is held at the value over all its lags, unless --lag picks one.",
		Example: `  bigfit effect model.json temp --at -10,0,30 --reference 21 --exponentiate
  bigfit effect model.json pm10 --at 10 --reference 0 --lag 0:5
  bigfit effect model.json age --given sex=F`,
	}, func(ctx context.Context, args []string) error {
		model, err := load(ctx, args[0], modelfile.Covariance, only)
		if err != nil {
			return err
		}
		defer model.close()
		if err := view.check(model.family()); err != nil {
			return err
		}
		request.Variable, request.Level = args[1], view.Level
		out := &render.CurveCSV{Out: a.screen.Out(), Options: view.Options}
		var warnedLevels int
		err = measure(ctx, model, request, each, func(level *grouped.Level, curve *effect.Curve) error {
			name, place := "", ""
			if out.Levels = level != nil; out.Levels {
				name, place = level.Name, fmt.Sprintf("in level %q, ", level.Name)
			}
			if len(curve.Warnings) > 0 {
				warnedLevels++
			}
			if warnedLevels <= maxWarnedLevels {
				for _, warning := range curve.Warnings {
					a.screen.Note("warning: " + place + warning)
				}
			}
			return out.Write(name, curve)
		})
		if warnedLevels > maxWarnedLevels {
			a.screen.Notef("warning: %s in all have such warnings", number.Of(warnedLevels, "level"))
		}
		return err
	})
	f := flags{cmd}
	f.custom("at", "V,...", "", "the values (default: round ones across the range, or every level)", func(text string) (err error) {
		reader := csv.NewReader(strings.NewReader(text))
		reader.TrimLeadingSpace = true
		values, err := reader.Read()
		if request.At = append(request.At, values...); err != nil {
			return errors.New("Give values with commas between them, and double quotes around one that has a comma.")
		}
		return nil
	})
	cmd.Flags().StringVar(&request.Reference, "reference", "", "the value `V` to compare with (default: the terms' own, or the middle of the range)")
	f.custom("lag", "L,...", "", "the effect at each of these lags, or at those in a range such as 0:21 (default: summed over all)", func(text string) error {
		return parseLags(text, &request.Lags)
	})
	f.custom("given", "COL=V", "", "the value of a variable that it interacts with; may be repeated", func(text string) error {
		column, value, found := strings.Cut(text, "=")
		if !found {
			return errors.New("Give a column and its value, such as sex=F.")
		}
		request.Given[strings.TrimSpace(column)] = strings.TrimSpace(value)
		return nil
	})
	request.Given = map[string]string{}
	f.repeatable("at", "lag", "given")
	f.intervals(&view.Options)
	cmd.Flags().BoolVar(&each, "each", false, "of a pooled model, print each level's own effect")
	f.only(&only)
	cmd.Flags().BoolVar(&view.Raw, "raw", false, rawHelp)
	return cmd
}

const maxWarnedLevels = 3

// measure visits the model's curve, or else each level's.
func measure(ctx context.Context, model anyModel, request effect.Request, each bool, visit func(*grouped.Level, *effect.Curve) error) error {
	var curve *effect.Curve
	var err error
	switch {
	case model.levels == nil && each:
		err = usage.Errorf("--each needs a fit for each level, which --by gives\n  Leave it out.")
	case model.levels == nil:
		curve, err = effect.Of(ctx, model.single, request)
	case each || model.levels.Pooled == nil:
		return model.levels.EachEffect(ctx, request, func(l grouped.Level, own *effect.Curve) error { return visit(&l, own) })
	default:
		curve, err = model.levels.Effect(ctx, request)
	}
	if err != nil {
		return err
	}
	return visit(nil, curve)
}

func parseLags(text string, lags *[]int) error {
	const furthest = 1e6
	for part := range strings.SplitSeq(text, ",") {
		from, to, isRange := strings.Cut(part, ":")
		if !isRange {
			to = from
		}
		least, err := parseNumber(from)
		most, also := parseNumber(to)
		if err != nil || also != nil || least != math.Trunc(least) || most != math.Trunc(most) || least > most || max(-least, most) > furthest {
			return errors.New("Give whole numbers with commas between them, or a range such as 0:21.")
		}
		for lag := int(least); lag <= int(most); lag++ {
			*lags = append(*lags, lag)
		}
	}
	return nil
}
