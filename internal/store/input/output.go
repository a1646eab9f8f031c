package input

import (
	"errors"
	"fmt"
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
	if err := CheckDistinct(path, inputs...); err != nil {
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

// CheckDistinct refuses an output that is not an ordinary file, or that is one
// of the inputs under any name.
func CheckDistinct(path string, inputs ...string) error {
	if path == "" || path == Stdin {
		return usage.Errorf("the output must be a file, not %q\n  Give its name with -o.", path)
	}
	output, err := os.Stat(path)
	if err != nil {
		return nil // nothing is there to lose
	}
	if !output.Mode().IsRegular() {
		return fmt.Errorf("cannot write %s: it is a folder or a device\n  Give the name of an ordinary file.", path)
	}
	for _, name := range inputs {
		info, err := os.Stat(name)
		if name == Stdin {
			info, err = os.Stdin.Stat()
		}
		if err == nil && os.SameFile(output, info) {
			return usage.Errorf("%s is also an input, and writing there would destroy it\n  Choose another name for the output.", path)
		}
	}
	return nil
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
