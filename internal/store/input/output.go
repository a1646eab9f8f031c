package input

import (
	"errors"
	"io"
	"io/fs"
	"os"

	"bigfit/internal/safefile"
	"bigfit/internal/text/usage"
)

// CheckOutput finds out, before any long work, whether a model or a report can
// be written at path without replacing a store or one of the inputs.
func CheckOutput(path string, inputs ...string) error {
	if info, err := os.Stat(path); err == nil && info.Mode()&(fs.ModeCharDevice|fs.ModeNamedPipe) != 0 {
		return nil // such as /dev/null, which is written to and never replaced
	}
	if err := safefile.CheckDistinct(path, os.Stdin, inputs...); err != nil {
		return err
	}
	if IsStore(path) {
		return usage.Errorf("%s is a store, and writing there would destroy it\n  Choose another name for the output.", path)
	}
	rehearsal := errors.New("nothing to write yet")
	if err := safefile.Write(path, func(io.Writer) error { return rehearsal }); !errors.Is(err, rehearsal) {
		return err
	}
	return nil
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
