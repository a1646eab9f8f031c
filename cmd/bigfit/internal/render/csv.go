package render

import (
	"bufio"
	"fmt"
	"io"
	"iter"
	"math"

	"bigfit/internal/fitted"
	"bigfit/internal/text/number"
	"bigfit/internal/text/safetext"
)

// csvLine is one line of CSV: a name and its figures.
func csvLine(line []byte, name string, raw bool, figures ...float64) []byte {
	line = safetext.AppendCSV(line[:0], name, raw)
	for _, x := range figures {
		line = number.AppendCSV(append(line, ','), x)
	}
	return append(line, '\n')
}

// CSV writes the coefficients under the column names of R's broom::tidy.
func CSV(w io.Writer, m *fitted.Model, opt Options) error {
	return buffered(w, func(out *bufio.Writer) {
		fmt.Fprintln(out, tidyHeader)
		writeCoefficients(out, nil, m.Table(opt.Level).All(), opt)
	})
}

const tidyHeader = "term,estimate,std.error,statistic,p.value,conf.low,conf.high"

func writeCoefficients(out *bufio.Writer, prefix []byte, all iter.Seq[fitted.Coefficient], opt Options) {
	var line []byte
	for c := range all {
		if opt.Exponentiate {
			c = c.Exp()
		}
		line = csvLine(line, c.Name, opt.Raw, c.Estimate, c.StdError, c.Statistic, c.P, c.Low, c.High)
		_, _ = out.Write(prefix) // the next write fails too
		if _, err := out.Write(line); err != nil {
			return
		}
	}
}

// WaldCSV writes the tests in opt.Wald.
func WaldCSV(w io.Writer, opt Options) error {
	return buffered(w, func(out *bufio.Writer) {
		fmt.Fprintln(out, "term,df,statistic,p.value")
		for _, test := range opt.Wald {
			fmt.Fprintf(out, "%s", csvLine(nil, test.Term, opt.Raw, float64(test.DF), test.Statistic, test.P))
		}
	})
}

// CovarianceCSV writes the covariance matrix of the estimates, with NA in the
// row and column of an aliased one, as R's vcov has.
func CovarianceCSV(w io.Writer, m *fitted.Model, opt Options) error {
	if err := m.NeedCovariance("--vcov"); err != nil {
		return err
	}
	row, listed := make([]float64, m.Formula.P()), m.Formula.Listed()
	return matrixCSV(w, listed, m.Formula.Name, func(i int) []float64 {
		m.Covariance().Row(i, row)
		for j := range row {
			if !m.Estimated(i) || !m.Estimated(j) {
				row[j] = math.NaN()
			}
		}
		return row[:listed]
	}, opt)
}

func matrixCSV(w io.Writer, size int, name func(int) string, row func(int) []float64, opt Options) error {
	return buffered(w, func(out *bufio.Writer) {
		line := []byte("term")
		for j := range size {
			line = safetext.AppendCSV(append(line, ','), name(j), opt.Raw)
		}
		fmt.Fprintf(out, "%s\n", line)
		for i := range size {
			line = csvLine(line, name(i), opt.Raw, row(i)...)
			if _, err := out.Write(line); err != nil {
				return
			}
		}
	})
}
