// Package option writes messages that name the engine's options. A message
// keeps the names apart from its text, so that each front end can spell them in
// its own way.
package option

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"bigfit/internal/text/usage"
)

// Name is the path of a field in engine.Options.
type Name string

// The options that messages name.
const (
	Family       Name = "Family"
	Link         Name = "Link"
	Power        Name = "Power"
	Ties         Name = "Ties"
	Lambda       Name = "Penalty.Lambda"
	Alpha        Name = "Penalty.Alpha"
	Separated    Name = "Separated"
	SE           Name = "SE"
	Clustered    Name = "Clustered"
	SEFor        Name = "SEFor"
	Bandwidth    Name = "Bandwidth"
	Timed        Name = "Timed"
	Method       Name = "Descent.Method"
	Order        Name = "Descent.Order"
	Passes       Name = "Descent.Passes"
	Rate         Name = "Descent.Rate"
	OptimalRate  Name = "Descent.OptimalRate"
	Decay        Name = "Descent.Decay"
	Schedule     Name = "Descent.Schedule"
	Condition    Name = "Descent.Condition"
	NoAverage    Name = "Descent.NoAverage"
	Finish       Name = "Finish"
	SkipDeviance Name = "SkipDeviance"
	MaxPasses    Name = "MaxPasses"
	Memory       Name = "Memory"
	Threads      Name = "Threads"
	ScratchDir   Name = "ScratchDir"
)

// Coefficient is no option. Its value is a coefficient's number, which a front end
// may know a name for.
const Coefficient Name = "Coefficient"

// Coefficients lists the first few of some coefficients, and counts the rest.
func Coefficients(all []int) Message {
	const listed = 8
	var args []any
	for _, j := range all[:min(len(all), listed)] {
		args = append(args, Coefficient.Is(j))
	}
	format := strings.TrimPrefix(strings.Repeat(", %v", len(args)), ", ")
	if len(all) > listed {
		format, args = format+" and %d more", append(args, len(all)-listed)
	}
	return Message{format, args}
}

// Setting is an option with a value.
type Setting struct {
	Name  Name
	Value string
}

// Is returns the option with the given value.
func (n Name) Is(value any) Setting { return Setting{n, fmt.Sprint(value)} }

// Speller writes an option, with its value unless that is "".
type Speller = func(option, value string) string

// Message is a format with its arguments, some of which may be a Name, a Setting
// or another Message.
type Message struct {
	format string
	args   []any
}

// Sprintf returns the message that fmt.Sprintf would write.
func Sprintf(format string, args ...any) Message { return Message{format, args} }

// IsZero reports whether there is no message.
func (m Message) IsZero() bool { return m.format == "" }

// Spell writes the message, with each option as spell gives it.
func (m Message) Spell(spell Speller) string {
	args := slices.Clone(m.args)
	for k, arg := range args {
		switch arg := arg.(type) {
		case Name:
			args[k] = spell(string(arg), "")
		case Setting:
			args[k] = spell(string(arg.Name), arg.Value)
		case Message:
			args[k] = arg.Spell(spell)
		}
	}
	return fmt.Sprintf(m.format, args...)
}

// Renumbered returns the message with each Coefficient j as numbers[j].
func (m Message) Renumbered(numbers []int) Message {
	m.args = slices.Clone(m.args)
	for k, arg := range m.args {
		switch arg := arg.(type) {
		case Setting:
			if j, err := strconv.Atoi(arg.Value); err == nil && arg.Name == Coefficient {
				m.args[k] = Coefficient.Is(numbers[j])
			}
		case Message:
			m.args[k] = arg.Renumbered(numbers)
		}
	}
	return m
}

// String writes each option as its field.
func (m Message) String() string {
	return m.Spell(func(option, value string) string {
		if value == "" {
			return option
		}
		return option + "=" + value
	})
}

// Error is a failure whose message names options. It wraps any error among the
// message's arguments.
type Error struct {
	Message
	Mistaken Name // the option at fault, or "" if the data or the machine is
}

// Errorf returns a failure that no option caused, but that one might mend.
func Errorf(format string, args ...any) error { return &Error{Message: Sprintf(format, args...)} }

// Mistake returns an error in the given option. It matches usage.Err.
func Mistake(name Name, format string, args ...any) error {
	return &Error{Sprintf(format, args...), name}
}

func (e *Error) Error() string { return e.String() }

// Is makes a mistake match usage.Err.
func (e *Error) Is(target error) bool { return e.Mistaken != "" && target == usage.Err }

func (e *Error) Unwrap() (causes []error) {
	for _, arg := range e.args {
		if cause, ok := arg.(error); ok {
			causes = append(causes, cause)
		}
	}
	return causes
}
