package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"bigfit/bench/internal/lab"
	"bigfit/internal/synth"
)

func generateCommand() *cobra.Command {
	var (
		rows         int64
		cols, later  int
		seed, sample uint64
	)
	cmd := &cobra.Command{
		Use:   "generate paper|dense|nmmaps|study|wide|survival|panel|claims|trips",
		Short: "Write a simulated table to stdout: LIBSVM for wide, otherwise CSV",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			shape := args[0]
			write, known := map[string]lab.Generator{
				"paper":    synth.Paper{Rows: rows, Cols: cols, Seed: seed, Sample: sample}.Write,
				"dense":    synth.Dense{Rows: rows, Cols: cols, Seed: seed, Sample: sample}.Write,
				"wide":     synth.Wide{Rows: rows, Cols: cols, Seed: seed, Sample: sample}.Write,
				"survival": synth.Survival{Rows: rows, Cols: cols, Seed: seed, Sample: sample}.Write,
				"nmmaps":   synth.NMMAPS{Rows: rows, Seed: seed}.Write,
				"study":    synth.NMMAPS{Rows: rows, Seed: seed, Lagged: true}.Write,
				"panel":    synth.Panel{Rows: rows, Seed: seed}.Write,
				"trips":    synth.Trips{Rows: rows, Seed: seed}.Write,
				"claims":   synth.Claims{Rows: rows, Seed: seed}.Write,
			}[shape]
			switch {
			case !known:
				return fmt.Errorf("there is no shape %q\n  Choose paper, dense, nmmaps, study, wide, survival, panel, claims or trips.", shape)
			case rows < 0 || cols < 0 || later < 0:
				return errors.New("--rows, --cols and --later cannot be negative")
			case shape == "nmmaps" && (cols > 0 || sample > 0):
				return errors.New("nmmaps takes no --cols or --sample\n  For further rows under the same truth, use --later.")
			case (shape == "study" || shape == "panel" || shape == "claims" || shape == "trips") && (cols > 0 || sample > 0):
				return fmt.Errorf("%s takes no --cols or --sample", shape)
			case shape != "nmmaps" && later > 0:
				return errors.New("--later is for nmmaps\n  For further rows under the same truth, use --sample 1.")
			case later > 0:
				return synth.NMMAPS{Rows: rows, Seed: seed}.WriteLater(cmd.Context(), cmd.OutOrStdout(), 0, later)
			}
			return write(cmd.Context(), cmd.OutOrStdout())
		},
	}
	flags := cmd.Flags()
	flags.Int64Var(&rows, "rows", 0, "rows (default: the benchmark's)")
	flags.IntVar(&cols, "cols", 0, "columns besides the outcome (default: the benchmark's)")
	flags.Uint64Var(&seed, "seed", 0, "fixes the true coefficients and the rows")
	flags.Uint64Var(&sample, "sample", 0, "other rows under the same truth")
	flags.IntVar(&later, "later", 0, "nmmaps: write this many days after the table's end instead (44 is 1%)")
	return cmd
}
