package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"bigfit/internal/text/safetext"
	"bigfit/internal/text/usage"
)

const repeatableKey = "repeatable"

// repeatable marks flags whose values add up.
func (f flags) repeatable(names ...string) {
	for _, name := range names {
		_ = f.cmd.Flags().SetAnnotation(name, repeatableKey, []string{}) // the flag exists
	}
}

// noteOverridden says which flags were given more than once, so that only the last value counts.
func (a *app) noteOverridden(cmd *cobra.Command) {
	var repeated []string
	values := map[string][]string{}
	_ = cmd.Flags().ParseAll(a.args, func(flag *pflag.Flag, value string) error { // they have been parsed once already
		_, marked := flag.Annotations[repeatableKey]
		if _, list := flag.Value.(pflag.SliceValue); !marked && !list {
			if values[flag.Name] = append(values[flag.Name], value); len(values[flag.Name]) == 2 {
				repeated = append(repeated, flag.Name)
			}
		}
		return nil
	})
	for _, name := range repeated {
		given := values[name]
		a.screen.Notef("--%s is given more than once, so the last wins: %s", name, safetext.Shell(given[len(given)-1]))
	}
}

// checkDashes refuses a long flag's name after one dash, which would be read as a
// short flag and its value: -overwrite as -o verwrite.
func checkDashes(root *cobra.Command, args []string) error {
	cmd, _, err := root.Find(args)
	if err != nil || cmd.Hidden {
		return nil //nolint:nilerr // running the command reports it
	}
	isLong := func(name string) bool {
		return name == "help" || name == "version" || slices.ContainsFunc(root.Commands(), func(c *cobra.Command) bool { return c.Flag(name) != nil })
	}
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		word, _, hasValue := strings.Cut(args[i], "=")
		var flag *pflag.Flag
		switch {
		case strings.HasPrefix(word, "--"):
			flag = cmd.Flag(word[2:])
		case !strings.HasPrefix(word, "-") || word == "-":
		case isLong(word[1:]):
			return usage.Errorf("%s has one dash, and a long flag needs two\n  Write -%s.", word, word)
		case strings.Trim(word[1:len(word)-1], "qh") == "": // switches may come first, as in -qo
			flag = cmd.Flags().ShorthandLookup(word[len(word)-1:])
		}
		if flag != nil && flag.NoOptDefVal == "" && !hasValue {
			i++ // its value may look like anything
		}
	}
	return nil
}
