package fitted

import (
	"cmp"
	"errors"
	"strconv"
	"strings"

	"bigfit/internal/formula"
	"bigfit/internal/text/option"
)

// Flags gives the bigfit command's flag for each option that the engine's messages
// name. It is here, and not in the command, because package model and the notes in
// a model file promise the same words.
var Flags = map[option.Name]string{
	option.Family: "--family", option.Link: "--link", option.Power: "--power", option.Ties: "--ties",
	option.Separated: "--separated", option.Lambda: "--lambda", option.Alpha: "--alpha",
	option.SE: "--se", option.Clustered: "--cluster", option.SEFor: "--se-for", option.Bandwidth: "--bandwidth", option.Timed: "--time",
	option.Method: "--method", option.Order: "--order", option.Passes: "--passes", option.Rate: "--rate",
	option.Decay: "--decay", option.Schedule: "--schedule", option.Condition: "--condition",
	option.Finish: "--finish", option.SkipDeviance: "--no-deviance", option.MaxPasses: "--max-passes",
	option.Memory: "--memory", option.Threads: "--threads", option.ScratchDir: "--scratch",
}

// switches are the settings that the command writes otherwise.
var switches = map[option.Setting]string{
	option.OptimalRate.Is(true): "--rate optimal",
	option.NoAverage.Is(true):   "--average=false",
	option.NoAverage.Is(false):  "--average=true",
}

func asFlag(name, value string) string {
	return cmp.Or(switches[option.Name(name).Is(value)], strings.TrimSpace(cmp.Or(Flags[option.Name(name)], name)+" "+value))
}

// speller writes options as flags, and coefficients by their names.
func speller(frozen *formula.Frozen) option.Speller {
	return func(name, value string) string {
		if j, err := strconv.Atoi(value); err == nil && name == string(option.Coefficient) {
			return frozen.Name(j)
		}
		return asFlag(name, value)
	}
}

// WithFlags makes an error of the engine name flags.
func WithFlags(err error) error {
	named, ok := errors.AsType[*option.Error](err)
	if !ok {
		return err
	}
	return respelled{err, strings.Replace(err.Error(), named.Error(), named.Spell(asFlag), 1)}
}

type respelled struct {
	cause   error
	message string
}

func (r respelled) Error() string { return r.message }
func (r respelled) Unwrap() error { return r.cause }
