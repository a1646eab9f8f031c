package render

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/fitted/modelfile"
)

// levelsJSON is all of a fit for each level but its two lists, which are streamed.
type levelsJSON struct {
	settingJSON

	N       int64       `json:"n"`
	LeftOut leftOutJSON `json:"left_out"`
	Fitted  int         `json:"fitted_levels"`
	Failed  []string    `json:"failed_levels"`
	Pooled  *pooledJSON `json:"pooled"`

	Converged     bool        `json:"converged"`
	Stop          engine.Stop `json:"stop"`
	Notes         []string    `json:"notes"`
	Test          string      `json:"test"`
	Level         float64     `json:"level"`
	Exponentiated bool        `json:"exponentiated"`

	Terms []waldJSON  `json:"terms,omitempty"`
	Refit *changeJSON `json:"refit,omitempty"`
}

type pooledJSON struct {
	Levels     int         `json:"levels"`
	Variances  []float64   `json:"between_variance"`
	Between    [][]float64 `json:"between_covariance"`
	Covariance [][]float64 `json:"covariance"`
	ISquared   float64     `json:"i_squared"`
	Q          float64     `json:"q"`
	DF         int         `json:"df"`
	P          figure      `json:"p_value"`
}

type levelJSON struct {
	Name     string         `json:"level"`
	Rows     int64          `json:"rows"`
	Failure  string         `json:"failure,omitempty"`
	Unpooled string         `json:"not_pooled,omitempty"`
	Shrunken []shrunkenJSON `json:"shrunken,omitempty"`
}

type shrunkenJSON struct {
	Name     string `json:"name"`
	Estimate figure `json:"estimate"`
	StdError figure `json:"std_error"`
}

// LevelsJSON is JSON for a fit of each level. Its coefficients are the pooled ones.
func LevelsJSON(ctx context.Context, w io.Writer, m *grouped.Model, opt Options) error {
	head, err := marshal(describeLevels(m, opt))
	if err != nil {
		return err
	}
	written := buffered(w, func(out *bufio.Writer) {
		var pooled []fitted.Coefficient
		if m.Pooled != nil {
			pooled = m.Pooled.Coefficients(m.Pooled.Mean, opt.Level)
		}
		writeWithCoefficients(out, head, slices.Values(pooled), true, opt)
		fmt.Fprint(out, ",\n  \"levels\": [\n")
		for k := 0; k < len(m.Levels) && err == nil; k++ {
			if err = writeLevel(ctx, out, m, m.Levels[k], opt); k < len(m.Levels)-1 {
				fmt.Fprint(out, ",\n")
			}
		}
		fmt.Fprint(out, "\n  ]\n}\n")
	})
	return cmp.Or(err, written)
}

func writeLevel(ctx context.Context, out *bufio.Writer, m *grouped.Model, l grouped.Level, opt Options) error {
	d := levelJSON{Name: l.Name, Rows: l.Rows, Failure: l.Failure, Unpooled: l.Unpooled}
	if l.Pooled.Values != nil {
		for _, c := range m.Pooled.Coefficients(m.Pooled.Shrink(l.Pooled), opt.Level) {
			if opt.Exponentiate {
				c = c.Exp()
			}
			d.Shrunken = append(d.Shrunken, shrunkenJSON{c.Name, figure(c.Estimate), figure(c.StdError)})
		}
	}
	head, err := marshal(d)
	if err != nil {
		return err
	}
	if fmt.Fprintf(out, "%s,\n  \"fit\": ", bytes.TrimSuffix(head, []byte("\n}\n"))); l.Failure != "" {
		fmt.Fprint(out, "null\n}")
		return nil
	}
	fit, err := m.Fit(ctx, l, modelfile.Estimates)
	if err == nil {
		err = JSON(out, fit, Options{Level: opt.Level, Exponentiate: opt.Exponentiate})
	}
	fmt.Fprint(out, "}")
	return err
}

func describeLevels(m *grouped.Model, opt Options) levelsJSON {
	d := levelsJSON{
		settingJSON: describeSetting(m.Spec, m.Options), N: m.N(), LeftOut: leftOutJSON(m.LeftOut), Fitted: len(m.Fitted()), Failed: []string{},
		Converged: m.Options.Finish != engine.NoFinish, Stop: engine.Converged, Notes: append([]string{}, m.Notes...),
		Test: "z", Level: opt.Level, Exponentiated: opt.Exponentiate, Terms: describeTests(opt.Wald),
	}
	if !d.Converged {
		d.Stop = engine.PassesDone
	}
	if m.Unconverged() != nil {
		d.Converged, d.Stop = false, "levels failed"
	}
	for _, l := range m.Levels {
		if l.Failure != "" {
			d.Failed = append(d.Failed, l.Name)
		}
	}
	if p := m.Pooled; p != nil {
		rows := func(matrix []float64) [][]float64 { return slices.Collect(slices.Chunk(matrix, len(p.Names))) }
		d.Pooled = &pooledJSON{len(m.InPool()), nil, rows(p.Between), rows(p.Mean.Covariance), p.ISquared, p.Q, p.DF, figure(p.P())}
		for j := range p.Names {
			d.Pooled.Variances = append(d.Pooled.Variances, p.BetweenVariance(j))
		}
	}
	if opt.Change != nil {
		d.Refit = describeChange(nil, *opt.Change)
		d.Refit.Added = opt.Added
	}
	return d
}
