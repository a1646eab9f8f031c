// Command bench writes simulated tables, times bigfit beside its peers and runs
// the experiments of the paper that bigfit implements. Run it from the root of
// the repository; docs/benchmarks.md and docs/experiments.md hold its results.
package main

import (
	"context"
	"fmt"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"bigfit/bench/internal/compare"
	"bigfit/bench/internal/experiments"
	"bigfit/bench/internal/lab"
)

func main() {
	lab.ServeLauncher()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := rootCommand().ExecuteContext(ctx)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use: "bench", Short: "Generators, benchmarks and experiments for bigfit",
		SilenceUsage: true, SilenceErrors: true,
		CompletionOptions: cobra.CompletionOptions{DisableDefaultCmd: true},
	}
	root.AddCommand(
		generateCommand(),
		suiteCommand("compare", "Time bigfit beside the peers that are installed", compare.Sections),
		suiteCommand("experiments", "Run the paper's experiments on bigfit's engine", experiments.Sections),
	)
	return root
}

func suiteCommand(name, short string, sections []lab.Section) *cobra.Command {
	var config lab.Config
	var long strings.Builder
	fmt.Fprintf(&long, "%s.\n\nSections (all of them if none is named):\n", short)
	for _, s := range sections {
		fmt.Fprintf(&long, "  %-15s %s\n", s.Name, s.About)
	}
	cmd := &cobra.Command{
		Use: name + " [SECTION...]", Short: short, Long: strings.TrimSpace(long.String()),
		RunE: func(cmd *cobra.Command, names []string) error {
			if config.Scale != 1 && !cmd.Flags().Changed("docs") {
				config.Docs = "" // a trial must not replace real figures
			}
			config.Command, config.Out, config.Log = name, cmd.OutOrStdout(), cmd.ErrOrStderr()
			return lab.Run(cmd.Context(), config, sections, names)
		},
	}
	flags := cmd.Flags()
	flags.Float64Var(&config.Scale, "scale", 1, "multiply the sizes by this, for a quick trial that leaves the docs alone")
	flags.BoolVar(&config.Full, "full", false, "include the slowest runs: the paper's sizes and replications, and biglm on the largest tables")
	flags.StringSliceVar(&config.Skip, "skip", nil, "sections to leave out")
	flags.StringVar(&config.Docs, "docs", "docs", `folder whose pages and plots are updated; "" only prints`)
	flags.StringVar(&config.Binary, "bigfit", "", "the binary to measure (default: build ./cmd/bigfit)")
	flags.StringVar(&config.Scratch, "scratch", "", "folder for the tables, on a real disk (default: the temporary folder)")
	if name == "experiments" {
		flags.StringVar(&config.LIBSVM, "libsvm", "", "folder with NAME.train and NAME.test for covtype, delta, rcv1 or mnist")
	}
	return cmd
}
