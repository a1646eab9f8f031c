package render

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"

	"bigfit/internal/fitted"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/text/safetext"
)

// LevelsCSV is CSV for the pooled coefficients, or if there are none for those of each level.
func LevelsCSV(ctx context.Context, w io.Writer, m *grouped.Model, opt Options) error {
	var err error
	written := buffered(w, func(out *bufio.Writer) {
		if m.Pooled != nil {
			fmt.Fprintln(out, tidyHeader)
			writeCoefficients(out, nil, slices.Values(m.Pooled.Coefficients(m.Pooled.Mean, opt.Level)), opt)
			return
		}
		fmt.Fprintln(out, "level,"+tidyHeader)
		err = eachFit(ctx, m, func(l grouped.Level, fit *fitted.Model) {
			writeCoefficients(out, append(safetext.AppendCSV(nil, l.Name, opt.Raw), ','), fit.Table(opt.Level).All(), opt)
		})
	})
	return cmp.Or(err, written)
}

// ShrunkenCSV writes each level's own estimates of the pooled term, beside its shrunken ones.
func ShrunkenCSV(w io.Writer, m *grouped.Model, opt Options) error {
	return buffered(w, func(out *bufio.Writer) {
		fmt.Fprintln(out, "level,term,estimate,std.error,shrunken,shrunken.std.error")
		for _, l := range m.InPool() {
			shrunken := m.Pooled.Coefficients(m.Pooled.Shrink(l.Pooled), opt.Level)
			for j, own := range m.Pooled.Coefficients(l.Pooled, opt.Level) {
				if opt.Exponentiate {
					own, shrunken[j] = own.Exp(), shrunken[j].Exp()
				}
				fmt.Fprintf(out, "%s,%s", safetext.AppendCSV(nil, l.Name, opt.Raw), csvLine(nil, own.Name, opt.Raw, own.Estimate, own.StdError, shrunken[j].Estimate, shrunken[j].StdError))
			}
		}
	})
}

// PooledCovarianceCSV writes the covariance matrix of the pooled coefficients.
func PooledCovarianceCSV(w io.Writer, p *grouped.Pooled, opt Options) error {
	k := len(p.Names)
	return matrixCSV(w, k, func(j int) string { return p.Names[j] }, func(i int) []float64 { return p.Mean.Covariance[i*k:][:k] }, opt)
}
