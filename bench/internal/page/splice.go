package page

import (
	"fmt"
	"io"
	"os"
	"strings"

	"bigfit/internal/safefile"
)

// Splice replaces what stands between <!-- name --> and <!-- /name --> in a file.
func Splice(path, name, text string) error {
	old, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	begin, end := "<!-- "+name+" -->", "<!-- /"+name+" -->"
	before, rest, _ := strings.Cut(string(old), begin)
	_, after, found := strings.Cut(rest, end)
	if !found {
		return fmt.Errorf("%s has no place for these results\n  Add the lines %s and %s to it.", path, begin, end)
	}
	return safefile.Write(path, func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "%s%s\n\n%s\n\n%s%s", before, begin, text, end, after)
		return err
	})
}
