package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

const (
	groupKey  = "group"
	helpWidth = 100
)

// group puts the flags declared so far and by declare, unless they have a
// group already, under one heading of the help.
func (f flags) group(heading string, declare func()) {
	set := f.cmd.Flags()
	set.SortFlags = false
	declare()
	set.VisitAll(func(flag *pflag.Flag) {
		if flag.Annotations[groupKey] == nil {
			_ = set.SetAnnotation(flag.Name, groupKey, []string{heading}) // the flag exists
		}
	})
}

// printUsage is the part of the help that follows the description.
func printUsage(cmd *cobra.Command) error {
	var text strings.Builder
	if cmd.HasSubCommands() {
		fmt.Fprintf(&text, "Usage:\n  %s COMMAND [flags]\n\nCommands:\n", cmd.CommandPath())
		for _, sub := range cmd.Commands() {
			if !sub.Hidden {
				fmt.Fprintf(&text, "  %-11s %s\n", sub.Name(), sub.Short)
			}
		}
	} else {
		fmt.Fprintf(&text, "Usage:\n  %s\n", cmd.UseLine())
	}
	if cmd.HasExample() {
		fmt.Fprintf(&text, "\nExamples:\n%s\n", cmd.Example)
	}
	var headings []string
	groups := map[string]*pflag.FlagSet{}
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		heading := "Flags"
		if group := flag.Annotations[groupKey]; group != nil {
			heading = group[0]
		}
		if groups[heading] == nil {
			headings, groups[heading] = append(headings, heading), &pflag.FlagSet{}
		}
		groups[heading].AddFlag(flag)
	})
	for _, heading := range headings {
		fmt.Fprintf(&text, "\n%s:\n%s", heading, groups[heading].FlagUsagesWrapped(helpWidth))
	}
	_, err := fmt.Fprint(cmd.OutOrStderr(), text.String())
	return err
}

// helpCommand differs from cobra's own in failing on a command that does not exist.
func helpCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "help COMMAND",
		Short: "Describe a command and its flags",
		RunE: func(help *cobra.Command, args []string) error {
			cmd, rest, err := help.Root().Find(args)
			if err != nil || len(rest) > 0 {
				return chooseCommand(help.Root(), args)
			}
			return cmd.Help()
		},
	}
}
