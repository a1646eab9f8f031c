package engine

import (
	"errors"

	"bigfit/engine/internal/exact"
	"bigfit/engine/internal/likelihood"
	"bigfit/internal/text/option"
)

// Errors to test for with errors.Is. Rows can also cause a *design.OutcomeError.
var (
	// ErrNoRows means that no row is left to fit.
	ErrNoRows = exact.ErrNoRows
	// ErrNoEvents means that every survival time is censored.
	ErrNoEvents = likelihood.ErrNoEvents
	// ErrState means that Refit was given no State, or that of another model.
	ErrState = errors.New("the state does not belong to this fit")
)

// OptionError is a mistake in the Options, as opposed to the rows.
type OptionError struct {
	Option string // the path of the field, such as "Descent.Rate"
	cause  error
}

func (e *OptionError) Error() string {
	if e.cause == nil {
		return "a mistake in " + e.Option
	}
	return e.cause.Error()
}

func (e *OptionError) Unwrap() error { return e.cause }

// public gives a mistake in the options its public type.
func public(err error) error {
	if named, ok := errors.AsType[*option.Error](err); ok && named.Mistaken != "" {
		return &OptionError{string(named.Mistaken), err}
	}
	return err
}

// Note is a sentence about a fit that its user should see.
type Note struct{ message option.Message }

// String names each option by its field.
func (n Note) String() string { return n.message.String() }

// Spell names each option as a front end does. name gets the path of the field,
// and a value unless that is "". For a coefficient, it gets "Coefficient" and its number.
func (n Note) Spell(name func(option, value string) string) string { return n.message.Spell(name) }
