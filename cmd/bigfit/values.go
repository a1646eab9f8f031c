package main

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/spf13/cobra"

	"bigfit/internal/text/number"
	"bigfit/internal/text/suggest"
)

// parsed is a flag whose value goes through a function. The function's error is
// the advice that the user sees.
type parsed struct {
	text, kind string
	parse      func(string) error
}

func (p *parsed) String() string { return p.text }
func (p *parsed) Type() string   { return p.kind }

func (p *parsed) Set(text string) error {
	p.text = text
	return p.parse(strings.TrimSpace(text))
}

// flags declares the flags of one command.
type flags struct{ cmd *cobra.Command }

// custom declares a flag whose value the help calls kind, and shows as initial.
func (f flags) custom(name, kind, initial, help string, parse func(string) error) {
	f.cmd.Flags().Var(&parsed{text: initial, kind: kind, parse: parse}, name, help)
}

// complete offers words for a flag in shell completion.
func (f flags) complete(name string, words ...string) {
	_ = f.cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
}

// choice declares a flag that takes one of words.
func (f flags) choice(target *string, name, help string, words ...string) {
	list := strings.Join(words[:len(words)-1], ", ") + " or " + words[len(words)-1]
	f.custom(name, "WORD", "", fmt.Sprintf(help, list), func(text string) error {
		if *target = strings.ToLower(text); slices.Contains(words, *target) {
			return nil
		}
		if closest, ok := suggest.Closest(text, words); ok {
			return fmt.Errorf("Did you mean %s? It takes %s.", closest, list)
		}
		return fmt.Errorf("Give %s.", list)
	})
	f.complete(name, words...)
}

// number declares a flag that takes a finite number.
func (f flags) number(name, initial, help string, set func(float64)) {
	f.custom(name, "X", initial, help, func(text string) error {
		x, err := parseNumber(text)
		set(x)
		return err
	})
}

// count declares a flag that takes a whole number of at least least.
func (f flags) count(name, initial, help string, least int, set func(int)) {
	f.custom(name, "N", initial, help, func(text string) error {
		x, err := parseNumber(text)
		if err != nil || x != math.Trunc(x) || x < float64(least) || x > 1e15 {
			return fmt.Errorf("Give a whole number of %d or more.", least)
		}
		set(int(x))
		return nil
	})
}

// toggle declares a switch that needs more than a bool to hold it, and whose help shows initial.
func (f flags) toggle(name, initial, help string, set func(on bool)) {
	f.custom(name, "bool", initial, help, func(text string) error {
		on, err := strconv.ParseBool(text)
		set(on)
		return err
	})
	f.cmd.Flags().Lookup(name).NoOptDefVal = "true"
}

func parseNumber(text string) (float64, error) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || !number.Finite(x) {
		return 0, errors.New("Give a number.")
	}
	return x, nil
}

var sizeUnits = map[string]float64{
	"": 1, "B": 1, "KB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12,
	"K": 1 << 10, "M": 1 << 20, "G": 1 << 30, "T": 1 << 40,
	"KIB": 1 << 10, "MIB": 1 << 20, "GIB": 1 << 30, "TIB": 1 << 40,
}

// parseSize reads a number of bytes.
func parseSize(text string) (int64, error) {
	digits := strings.TrimRightFunc(text, unicode.IsLetter)
	unit := sizeUnits[strings.ToUpper(text[len(digits):])]
	x, err := parseNumber(digits)
	if size := x * unit; err == nil && size >= 1<<20 && size < 1<<60 {
		return int64(size), nil
	}
	return 0, errors.New("Give a size of 1MiB or more with its unit, such as 32MiB or 1GB.")
}
