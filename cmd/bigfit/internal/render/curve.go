package render

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"strconv"

	"bigfit/internal/fitted/effect"
	"bigfit/internal/text/safetext"
)

// CurveCSV writes a variable's effects. If levels is set, each line starts with the one that it is given.
type CurveCSV struct {
	Out     io.Writer
	Levels  bool
	Options Options

	started bool
}

// Write adds a curve's lines, after the header if they are the first.
func (c *CurveCSV) Write(level string, curve *effect.Curve) error {
	raw := c.Options.Raw
	return buffered(c.Out, func(out *bufio.Writer) {
		for _, row := range curve.Rows {
			header, line := "value,reference,", []byte(nil)
			if c.Levels {
				header, line = "level,"+header, append(safetext.AppendCSV(line, level, raw), ',')
			}
			line = append(safetext.AppendCSV(line, row.Value, raw), ',')
			last := curve.Reference
			if row.Lag != nil {
				header, line, last = header+"lag,", append(safetext.AppendCSV(line, last, raw), ','), strconv.Itoa(*row.Lag)
			}
			if !c.started {
				c.started = true
				fmt.Fprintln(out, header+"estimate,std.error,conf.low,conf.high")
			}
			if c.Options.Exponentiate {
				row.Estimate, row.Low, row.High = math.Exp(row.Estimate), math.Exp(row.Low), math.Exp(row.High)
			}
			fmt.Fprintf(out, "%s%s", line, csvLine(nil, last, raw, row.Estimate, row.StdError, row.Low, row.High))
		}
	})
}
