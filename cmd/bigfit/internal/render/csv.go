package render

import (
	"bufio"
	"fmt"
	"io"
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
		fmt.Fprintln(out, "term,estimate,std.error,statistic,p.value,conf.low,conf.high")
		var line []byte
		for c := range m.Table(opt.Level).All() {
			if opt.Exponentiate {
				c = c.Exp()
			}
			line = csvLine(line, c.Name, opt.Raw, c.Estimate, c.StdError, c.Statistic, c.P, c.Low, c.High)
			if _, err := out.Write(line); err != nil {
				return
			}
		}
	})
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
	return buffered(w, func(out *bufio.Writer) {
		line := []byte("term")
		listed := m.Formula.Listed()
		for j := range listed {
			line = safetext.AppendCSV(append(line, ','), m.Formula.Name(j), opt.Raw)
		}
		fmt.Fprintf(out, "%s\n", line)
		row := make([]float64, m.Formula.P())
		for i := range listed {
			m.Covariance().Row(i, row)
			for j := range row {
				if !m.Estimated(i) || !m.Estimated(j) {
					row[j] = math.NaN()
				}
			}
			line = csvLine(line, m.Formula.Name(i), opt.Raw, row[:listed]...)
			if _, err := out.Write(line); err != nil {
				return
			}
		}
	})
}
