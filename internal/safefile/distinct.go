package safefile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"bigfit/internal/text/usage"
)

// stream is the path that stands for standard input or output.
const stream = "-"

// CheckDistinct refuses an output that is not an ordinary file, or that is one
// of the inputs under any name. The input "-" is stdin, which counts if it is a file.
func CheckDistinct(path string, stdin io.Reader, inputs ...string) error {
	if path == "" || path == stream {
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
		if name == stream {
			info, err = statOf(stdin)
		}
		if err == nil && os.SameFile(output, info) {
			return usage.Errorf("%s is also an input, and writing there would destroy it\n  Choose another name for the output.", path)
		}
	}
	return nil
}

func statOf(r io.Reader) (fs.FileInfo, error) {
	if file, ok := r.(fs.File); ok {
		return file.Stat()
	}
	return nil, errors.ErrUnsupported
}
