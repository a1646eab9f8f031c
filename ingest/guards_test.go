package ingest

import (
	"bytes"
	"errors"
	"os"
	"testing"

	"bigfit/colstore"
)

func TestTheOutputIsNeverAnInput(t *testing.T) {
	w := newWorkspace(t)
	w.mustRun(Options{}, "a\n1\n")
	for _, input := range []string{w.file("a\n2\n"), w.file(""), w.store} {
		before, err := os.ReadFile(input)
		if err != nil {
			t.Fatal(err)
		}
		stdin, err := os.Open(input)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = stdin.Close() })
		names := []string{input, "-"}
		for suffix, link := range map[string]func(string, string) error{".hard": os.Link, ".soft": os.Symlink} {
			if link(input, input+suffix) == nil { // not every system allows both
				names = append(names, input+suffix)
			}
		}
		for _, name := range names {
			for _, opt := range []Options{{Stdin: stdin}, {Stdin: stdin, Overwrite: true}, {Stdin: stdin, Append: true}} {
				_, err := Run(t.Context(), []string{w.file("a\n3\n"), name}, input, opt)
				if !errors.Is(err, ErrUsage) {
					t.Fatalf("%s into %s: got %v", name, input, err)
				}
				mention(t, err, "is also an input")
			}
		}
		if after, err := os.ReadFile(input); err != nil || !bytes.Equal(after, before) {
			t.Errorf("%s changed (%v)", input, err)
		}
	}
}

func TestOnlyAStoreIsOverwritten(t *testing.T) {
	w := newWorkspace(t)
	other := w.file("precious\n")
	for output, want := range map[string]string{other: "not a bigfit store", w.dir: "a folder", "": "must be a file", "-": "must be a file"} {
		_, err := Run(t.Context(), []string{w.file("a\n1\n")}, output, Options{Overwrite: true})
		mention(t, err, want)
	}
	if after, err := os.ReadFile(other); err != nil || string(after) != "precious\n" {
		t.Errorf("the file now holds %q (%v)", after, err)
	}
}

func TestErrUsageTellsOptionsFromData(t *testing.T) {
	w := newWorkspace(t)
	for _, opt := range []Options{
		{Format: "xml"}, {Append: true, Overwrite: true}, {Types: types("b", "text")}, {Expect: map[string]colstore.Kind{"a": 99}},
	} {
		if _, err := w.run(opt, "a\nx\n"); !errors.Is(err, ErrUsage) {
			t.Errorf("%+v: got %v", opt, err)
		}
	}
	if _, err := w.run(Options{Types: types("a", "number")}, "a\nx\n"); err == nil || errors.Is(err, ErrUsage) {
		t.Errorf("a word among numbers gave %v", err)
	}
}
