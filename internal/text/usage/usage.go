// Package usage marks errors in what was asked for, as opposed to errors in the
// data. The command line gives them their own exit code.
package usage

import (
	"errors"
	"fmt"
)

// Err matches, through errors.Is, every error made by Errorf.
var Err = errors.New("bad usage")

type marked struct{ error }

func (m marked) Is(target error) bool { return target == Err }
func (m marked) Unwrap() error        { return m.error }

// Errorf is fmt.Errorf for a mistake in a flag, an option or a formula.
func Errorf(format string, args ...any) error { return marked{fmt.Errorf(format, args...)} }
