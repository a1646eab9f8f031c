package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"bigfit/cmd/bigfit/internal/console"
	"bigfit/internal/budget"
	"bigfit/internal/text/suggest"
	"bigfit/internal/text/usage"
)

// version is set by the linker in a release build.
var version string

// action is the work of a command.
type action func(ctx context.Context, args []string) error

// app builds the commands around one console.
type app struct {
	screen  *console.Console
	args    []string
	started bool // an error before this is set comes from parsing the command line
}

func execute(ctx context.Context, screen *console.Console, args []string) error {
	a := &app{screen: screen, args: args}
	root := a.root()
	if err := checkDashes(root, args); err != nil {
		return err
	}
	root.SetArgs(args)
	cmd, err := root.ExecuteContextC(ctx)
	if err != nil && !a.started && !errors.Is(err, usage.Err) {
		return usage.Errorf("%w\n  See '%s --help'.", err, cmd.CommandPath())
	}
	return err
}

func (a *app) root() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "bigfit",
		Short: "Fit regression models to tables that are larger than memory",
		Long: "bigfit fits regressions to tables that are larger than memory, with R's formulas and R's answers: generalised\n" +
			"linear, Cox and Huber models, with smooths, random or absorbed effects, lags and penalties.\n\n" +
			"Exit codes: 0 success, 1 bad data or I/O, 2 bad usage, 3 the fit did not converge.",
		Example: `  bigfit demo --rows 50000 --keep sample
  bigfit ingest sample/nmmaps.csv -o deaths.bf
  bigfit fit deaths.bf 'death ~ pm10 + s(temp) + agecat + city' --family poisson -o model.json
  bigfit predict model.json sample/nmmaps.csv > predictions.csv`,
		Version:       versionText(),
		SilenceErrors: true,
		SilenceUsage:  true,
		Args:          cobra.ArbitraryArgs,
		RunE:          chooseCommand,
	}
	root.PersistentFlags().BoolVarP(&a.screen.Quiet, "quiet", "q", false, "print no notes and no progress")
	flags{root}.events(a.screen)
	root.SetFlagErrorFunc(explainFlagError)
	root.SetUsageFunc(printUsage)
	root.AddCommand(a.demo(), a.ingest(), a.fit(), a.summary(), a.predict(), a.effect(), a.compare(), a.evaluate(), a.report(),
		a.refit(), a.info(), a.verify(), a.export(), a.undo(), a.handshake(), a.worker())
	root.InitDefaultCompletionCmd()
	root.SetHelpCommand(helpCommand())
	for _, cmd := range root.Commands() {
		cmd.Flags().SortFlags = false
		if cmd.HasSubCommands() {
			cmd.Args, cmd.RunE = cobra.ArbitraryArgs, chooseCommand
			cmd.Example = "  source <(bigfit completion bash)"
		}
	}
	return root
}

func versionText() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// command completes cmd, whose Use names its arguments, with its action.
func (a *app) command(cmd *cobra.Command, act action) *cobra.Command {
	cmd.Args = checkArguments
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		a.started = true
		a.noteOverridden(cmd)
		limitMemory(budget.Default)
		return act(cmd.Context(), args)
	}
	return cmd
}

// checkArguments holds the arguments against the words of cmd.Use.
func checkArguments(cmd *cobra.Command, args []string) error {
	positional, _, _ := strings.Cut(cmd.Use, " -")
	names := strings.Fields(positional)[1:]
	var problem string
	switch {
	case len(args) < len(names):
		problem = "needs " + strings.Join(names[len(args):], " and ")
	case len(args) > len(names) && !strings.HasSuffix(positional, "..."):
		problem = fmt.Sprintf("did not expect the argument %q", args[len(names)])
		if extra := strings.ToLower(args[len(names)]); extra == "true" || extra == "false" {
			problem += "\n  A switch takes its value after an equals sign, as in --standardize=false."
		} else if strings.Contains(positional, "FORMULA") {
			problem += "\n  Put the whole formula in single quotes. To fit several files, ingest them first."
		}
	default:
		return nil
	}
	return usage.Errorf("%s %s\n  Usage: bigfit %s", cmd.Name(), problem, cmd.Use)
}

// chooseCommand runs when no known command was named.
func chooseCommand(cmd *cobra.Command, args []string) error {
	if len(args) == 0 {
		cmd.SetOut(os.Stderr)
		return errors.Join(cmd.Help(), usage.Errorf("a command is needed"))
	}
	var known []string
	for _, sub := range cmd.Commands() {
		if !sub.Hidden {
			known = append(known, sub.Name())
		}
	}
	return usage.Errorf("unknown command %q\n  %s", args[0], didYouMean(cmd, args[0], known, ""))
}

func explainFlagError(cmd *cobra.Command, err error) error {
	var unknown *pflag.NotExistError
	var invalid *pflag.InvalidValueError
	switch {
	case errors.As(err, &unknown) && cmd.HasSubCommands() && cmd.Flags().NArg() > 0:
		return chooseCommand(cmd, cmd.Flags().Args())
	case errors.As(err, &unknown):
		var known []string
		cmd.Flags().VisitAll(func(flag *pflag.Flag) {
			if !flag.Hidden {
				known = append(known, flag.Name)
			}
		})
		name := unknown.GetSpecifiedName()
		if letters := unknown.GetSpecifiedShortnames(); letters != "" {
			name = letters
		}
		return usage.Errorf("%w\n  %s", err, didYouMean(cmd, name, known, "--"))
	case errors.As(err, &invalid):
		return usage.Errorf("--%s cannot be %q\n  %s", invalid.GetFlag().Name, invalid.GetValue(), expectation(invalid))
	}
	return err
}

// expectation says what a flag takes, in place of the words of package strconv.
func expectation(invalid *pflag.InvalidValueError) string {
	switch invalid.GetFlag().Value.Type() {
	case "bool":
		return "Give true or false."
	case "int", "int64", "uint64":
		return "Give a whole number of 0 or more."
	case "float64":
		return "Give a number."
	}
	return invalid.Unwrap().Error()
}

func didYouMean(cmd *cobra.Command, word string, known []string, prefix string) string {
	if closest, ok := suggest.Closest(word, known); ok {
		return fmt.Sprintf("Did you mean %s%s?", prefix, closest)
	}
	return fmt.Sprintf("See '%s --help'.", cmd.CommandPath())
}

// limitMemory makes the collector keep garbage within a margin above the budget.
func limitMemory(budget int64) {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(budget + min(max(budget/4, 24<<20), 64<<20))
	}
}
