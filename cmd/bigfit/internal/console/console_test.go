package console

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// capture returns a file to write to, and a function that reads it back.
func capture(t *testing.T) (*os.File, func() string) {
	file, err := os.Create(filepath.Join(t.TempDir(), "stream"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = file.Close() })
	return file, func() string {
		text, err := os.ReadFile(file.Name())
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
}

func TestScreenEscapesAcrossWrites(t *testing.T) {
	var shown strings.Builder
	s := screen{out: &shown}
	for _, b := range []byte("é,\x1b[2J\n\u009b\n") {
		if _, err := s.Write([]byte{b}); err != nil {
			t.Fatal(err)
		}
	}
	if want := "é,\\x1b[2J\n\\u009b\n"; shown.String() != want {
		t.Errorf("got %q, want %q", &shown, want)
	}
}

func TestQuietInAPipe(t *testing.T) {
	file, written := capture(t)
	c := New(file, file)
	if c.Progress() != nil {
		t.Error("a bar would be drawn into a file")
	}
	c.Quiet = true
	c.Note("dropped")
	c.Error(errors.New("level \"a\nb\x07\"\n  Advice."))
	if got, want := written(), "bigfit: level \"a\\nb\\a\"\n  Advice.\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestBarShowsRateAndTimeLeft(t *testing.T) {
	for _, colour := range []bool{false, true} {
		file, written := capture(t)
		b := bar{out: file, colour: colour, began: time.Now().Add(-time.Minute)}
		b.show(update{step: "reading", done: 10, total: 100})
		b.show(update{step: "reading", done: 50, total: 100})
		got := written()
		if !strings.Contains(got, "reading  50%") || !strings.Contains(got, "rows/") || !strings.Contains(got, "s]") || strings.Contains(got, "\x1b") != colour {
			t.Errorf("colour %v: drew %q", colour, got)
		}
	}
}
