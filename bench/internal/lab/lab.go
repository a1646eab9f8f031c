// Package lab runs sections of measurements. It makes their tables, measures
// bigfit and its peers as processes, and publishes the results.
//
// A Lab remembers a section's first error. From then on it runs nothing, its
// methods return zero values and it publishes nothing, so a section reads as a
// plain list of measurements.
package lab

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"bigfit/bench/internal/page"
)

// The pages that hold results.
const (
	Benchmarks  = "benchmarks.md"
	Experiments = "experiments.md"
)

// Config is what the command line chooses.
type Config struct {
	Command string  // the subcommand, for messages
	Scale   float64 // multiplies rows and replications
	Full    bool
	Skip    []string
	Docs    string // "" leaves the manual alone
	Binary  string
	Scratch string
	LIBSVM  string

	Out, Log io.Writer
}

// Section is a part of a suite that can be run alone.
type Section struct {
	Name, About string
	Run         func(*Lab)
	Hurried     bool // it has many or long measurements, so it repeats them less
}

// Lab is the state of one run of a suite.
type Lab struct {
	Config
	Context context.Context

	dir     string
	section Section
	err     error
	ingests map[string]Usage                // by store
	fits    map[string]Fit                  // default fits, by shape
	peers   map[string]PeerResult           // by peer and shape
	found   map[*language]map[string]string // the packages installed, and their versions
}

// Run runs the named sections, or all of them. One that fails does not stop the rest.
func Run(ctx context.Context, config Config, sections []Section, names []string) error {
	if !(config.Scale > 0) || math.IsInf(config.Scale, 0) {
		return errors.New("--scale must be a positive number")
	}
	for _, name := range slices.Concat(names, config.Skip) {
		if !slices.ContainsFunc(sections, func(s Section) bool { return s.Name == name }) {
			return fmt.Errorf("there is no section %q\n  See go run ./bench %s --help.", name, config.Command)
		}
	}
	if _, err := os.Stat(filepath.Join(config.Docs, Benchmarks)); config.Docs != "" && err != nil {
		return fmt.Errorf("%w\n  Run from the root of the repository, or pass --docs ''.", err)
	}
	dir, err := os.MkdirTemp(config.Scratch, "bigfit-bench-")
	if err != nil {
		return err
	}
	l := &Lab{Config: config, Context: ctx, dir: dir, ingests: map[string]Usage{}, fits: map[string]Fit{}, peers: map[string]PeerResult{}, found: map[*language]map[string]string{}}
	fmt.Fprintf(l.Out, "Measuring on %s.\n\n", machine())
	var failures []error
	for _, s := range sections {
		if ctx.Err() == nil && (len(names) == 0 || slices.Contains(names, s.Name)) && !slices.Contains(config.Skip, s.Name) {
			failures = append(failures, l.run(s))
		}
	}
	return errors.Join(append(failures, os.RemoveAll(dir))...)
}

func (l *Lab) run(s Section) error {
	start := time.Now()
	l.section, l.err = s, nil
	fmt.Fprintf(l.Out, "## %s: %s\n\n", s.Name, s.About)
	s.Run(l)
	if l.Failed() {
		fmt.Fprintf(l.Log, "%s failed: %v\n\n", s.Name, l.err)
		return fmt.Errorf("section %s failed: %w", s.Name, l.err)
	}
	fmt.Fprintf(l.Log, "%s took %v\n\n", s.Name, time.Since(start).Round(time.Second))
	return nil
}

// Check remembers err if it is the section's first.
func (l *Lab) Check(err error) {
	if l.err == nil {
		l.err = err
	}
}

// Failed reports whether the section has met an error or been interrupted.
func (l *Lab) Failed() bool {
	l.Check(l.Context.Err())
	return l.err != nil
}

// Path returns the place of a scratch file.
func (l *Lab) Path(name string) string { return filepath.Join(l.dir, name) }

// Scaled returns n times the scale, but no less than least.
func (l *Lab) Scaled(n, least int) int { return max(least, int(math.Round(float64(n)*l.Scale))) }

// Publish prints paragraphs, and puts them in the section's place on a page.
func (l *Lab) Publish(file string, paragraphs ...any) {
	if l.Failed() {
		return
	}
	var parts []string
	for _, p := range append(paragraphs, l.caption()) {
		text := fmt.Sprint(p)
		if text == "" {
			continue
		}
		fmt.Fprintf(l.Out, "%s\n\n", text)
		if table, ok := p.(*page.Table); ok {
			text = table.Markdown()
		}
		parts = append(parts, strings.TrimSpace(text))
	}
	if l.Docs != "" {
		l.Check(page.Splice(filepath.Join(l.Docs, file), l.section.Name, strings.Join(parts, "\n\n"), machine()))
	}
}

// Figure saves the section's figure beside the pages and returns its Markdown.
func (l *Lab) Figure(description string, figure page.Figure) string {
	if l.Docs == "" || l.Failed() {
		return ""
	}
	link := "plots/" + l.section.Name + ".png"
	l.Check(figure.Save(filepath.Join(l.Docs, link)))
	return fmt.Sprintf("![%s](%s)", description, link)
}

// caption names the flags that change a section's figures, if there are any.
func (l *Lab) caption() string {
	var flags []string
	if l.Scale != 1 {
		flags = append(flags, fmt.Sprintf("--scale %g", l.Scale))
	}
	if l.Full {
		flags = append(flags, "--full")
	}
	if len(flags) == 0 {
		return ""
	}
	return fmt.Sprintf("<sub>Run with `%s`.</sub>", strings.Join(flags, " "))
}
