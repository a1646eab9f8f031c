package main

import (
	"errors"
	"strings"

	"bigfit/engine"
	"bigfit/internal/family"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
)

func (f flags) model(request *fitted.Request) {
	set, options := f.cmd.Flags(), &request.Options
	set.StringVar((*string)(&options.Family), "family", "", "the family's `NAME`: "+strings.Join(family.Names(), ", ")+" (default gaussian, or cox for Surv)")
	f.complete("family", family.Names()...)
	set.StringVar((*string)(&options.Link), "link", "", "the link's `NAME`: "+strings.Join(family.LinkNames(), ", ")+" (default: the family's own)")
	f.complete("link", family.LinkNames()...)
	set.StringVar(&request.Spec.Weights, "weights", "", "the `COL` of prior weights")
	set.StringVar(&request.Spec.Offset, "offset", "", "add this `EXPR` to the linear predictor, as offset() in the formula does")
	f.subset(&request.Spec.Subset)
	f.custom("power", "X", "", "the Tweedie variance power, between 1 and 2", func(text string) (err error) {
		options.Power, err = parsePositive(text, "Give a number between 1 and 2.")
		return err
	})
	f.choice((*string)(&options.Ties), "ties", "tied times in a Cox model: %s (default efron)", "efron", "breslow")
	f.separated(options, "default stop")

	penalty := &options.Penalty
	penalty.Alpha = 1
	f.custom("lambda", "X,...|auto", "", "the size of the penalty; several, or auto, are compared on held-out rows",
		func(text string) error { return parseLambda(text, penalty) })
	f.complete("lambda", "auto")
	f.repeatable("lambda")
	f.number("alpha", "1", "the lasso's share of the penalty; 0 is ridge", func(x float64) { penalty.Alpha = x })
	f.toggle("standardize", "true", "penalise columns scaled to unit variance", func(on bool) { penalty.Raw = !on })
}

func (f flags) subset(subset *string) {
	var conditions []string
	f.custom("subset", "EXPR", "", "use only the rows where this is true; if repeated, where all are", func(text string) error {
		if text != "" {
			conditions = append(conditions, text)
		}
		if *subset = strings.Join(conditions, ") & ("); len(conditions) > 1 {
			*subset = "(" + *subset + ")"
		}
		return nil
	})
	f.repeatable("subset")
}

func (f flags) series(spec *formula.Spec, pool *[]string) {
	set := f.cmd.Flags()
	set.StringVar(&spec.Time, "time", "", "the `COL` of dates or whole numbers that lags and Newey-West errors go by (default: the order of the rows)")
	set.StringVar(&spec.By, "by", "", "fit each level of this `COL` apart; 'a + b' fits each combination")
	set.StringArrayVar(pool, "pool", nil, "pool this `TERM`, or all that use this column, across the levels; several are pooled jointly")
}

func (f flags) separated(options *engine.Options, byDefault string) {
	f.choice((*string)(&options.Separated), "separated", "when some rows can be fitted perfectly: %s ("+byDefault+")", "stop", "drop")
}

func parseLambda(text string, penalty *engine.Penalty) error {
	if text == "auto" {
		penalty.Auto = true
		return nil
	}
	for part := range strings.SplitSeq(text, ",") {
		lambda, err := parseNumber(part)
		if err != nil || lambda < 0 {
			return errors.New("Give a number of 0 or more, several with commas between them, or auto.")
		}
		penalty.Lambda = append(penalty.Lambda, lambda)
	}
	return nil
}

// parsePositive is for options whose zero means "not given".
func parsePositive(text, advice string) (float64, error) {
	x, err := parseNumber(text)
	if err != nil || x <= 0 {
		return 0, errors.New(advice)
	}
	return x, nil
}

func (f flags) inference(request *fitted.Request) {
	set := f.cmd.Flags()
	f.choice((*string)(&request.Options.SE), "se", "standard errors: %s (default model)", "model", "robust", "hc1", "hc2", "hc3", "newey-west", "sgd", "none")
	f.count("bandwidth", "", "the greatest lag that Newey-West errors count (default: chosen from the data)", 0, func(n int) { request.Options.Bandwidth = &n })
	f.custom("cluster", "COL", "", "cluster the standard errors; 'a + b', or the flag again, clusters in several ways", func(text string) error {
		if spec := &request.Spec; spec.Cluster == "" {
			spec.Cluster = text
		} else {
			spec.MoreClusters = append(spec.MoreClusters, text)
		}
		return nil
	})
	f.repeatable("cluster")
	set.StringArrayVar(&request.SEFor, "se-for", nil, "under lbfgs, compute errors only for the coefficients or terms `NAME,...`")
}

func (f flags) finish(options *engine.Options) {
	f.choice((*string)(&options.Finish), "finish", "how to reach the exact optimum: %s (default auto)", "auto", "newton", "lbfgs", "none")
	f.cmd.Flags().BoolVar(&options.SkipDeviance, "no-deviance", false, "with --finish none, skip the pass that measures the fit")
	f.resources(options, "256MiB")
}

func (f flags) resources(options *engine.Options, defaultMemory string) {
	f.count("max-passes", "", "limit on the exact passes over the data", 1, func(n int) { options.MaxPasses = n })
	f.memory(&options.Memory, defaultMemory)
	f.threads(&options.Threads, "threads for the exact passes; the answer is the same for any number (default 1)")
	f.scratch(&options.ScratchDir)
}

func (f flags) descent(descent *engine.Descent) {
	f.choice((*string)(&descent.Method), "method", "the update: %s (default implicit)", "implicit", "explicit")
	f.choice((*string)(&descent.Order), "order", "the order of rows: %s (default random)", "random", "sequential", "replace")
	f.number("passes", "", "passes of updates; may be 0 or a fraction (default: as many as pay)", func(x float64) { descent.Passes = &x })
	f.cmd.Flags().Uint64Var(&descent.Seed, "seed", 0, "the number `N` that fixes every random choice")
	f.custom("rate", "auto|optimal|X", "auto", "the first learning rate", func(text string) (err error) {
		descent.Rate, descent.OptimalRate = 0, text == "optimal"
		if text != "auto" && text != "optimal" {
			descent.Rate, err = parsePositive(text, "Give a number above 0, auto or optimal.")
		}
		return err
	})
	f.complete("rate", "auto", "optimal")
	f.number("decay", "", "the rate falls as n to the minus X; 0 keeps it constant", func(x float64) { descent.Decay = &x })
	f.choice((*string)(&descent.Schedule), "schedule", "how the rate falls: %s (default power)", "power", "xu")
	f.choice((*string)(&descent.Condition), "condition", "the conditioner: %s (default: fisher where it pays, else scale)", "scale", "none", "adagrad", "fisher")
	f.toggle("average", "", "report the average of the iterates (default true, but for fisher at its own rate)", func(on bool) {
		if descent.NoAverage = !on; on && descent.Schedule == "" {
			descent.Schedule = engine.PowerSchedule // the engine's own rate takes no average
		}
	})
}
