package lab

import (
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"runtime"
	"strings"
	"testing"
)

func TestMain(m *testing.M) {
	// The measured child is this program again, and must not launch in its turn.
	if len(os.Args) == 2 && os.Args[1] == "fail" {
		os.Exit(3)
	}
	ServeLauncher()
	os.Exit(m.Run())
}

func runSections(t *testing.T, sections ...Section) (string, error) {
	var out strings.Builder
	err := Run(t.Context(), Config{Scale: 1, Scratch: t.TempDir(), Out: &out, Log: io.Discard}, sections, nil)
	return out.String(), err
}

func TestPeakMemoryIsTheChildsOwn(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("peak memory is not measured on Windows")
	}
	ballast := bytes.Repeat([]byte{1}, 160<<20)
	var usage Usage
	_, err := runSections(t, Section{Run: func(l *Lab) { usage = l.Measure(Process{Args: []string{os.Args[0], "fail"}, Allow: 3}) }})
	if err != nil || usage.Exit != 3 || usage.MiB <= 0 || usage.MiB > 120 {
		t.Errorf("got %+v and error %v beside a parent of %d MiB", usage, err, len(ballast)>>20)
	}
	runtime.KeepAlive(ballast)
}

func TestFailedSectionPublishesNothingAndTheRestRun(t *testing.T) {
	out, err := runSections(t,
		Section{Name: "first", Run: func(l *Lab) {
			l.Measure(Process{Args: []string{os.Args[0], "fail"}})
			l.Check(errors.New("a consequence"))
			l.Publish(Benchmarks, "wrong figures")
		}},
		Section{Name: "second", Run: func(l *Lab) { l.Publish(Benchmarks, "right figures") }},
	)
	if err == nil || !strings.Contains(err.Error(), "exit code 3") || strings.Contains(out, "wrong") || !strings.Contains(out, "right") {
		t.Errorf("got error %v and output\n%s", err, out)
	}
}

func TestMissingPeerIsSkippedAndNamed(t *testing.T) {
	t.Setenv("PATH", "")
	var result PeerResult
	out, err := runSections(t, Section{Run: func(l *Lab) {
		result = l.Peer(Biglm, l.Paper(1000, 3))
		l.Publish(Benchmarks, l.Absent(Biglm))
	}})
	if err != nil || !result.Missing || !strings.Contains(out, "biglm was skipped") {
		t.Errorf("got %+v, error %v and output\n%s", result, err, out)
	}
}

func TestCompareMatchesByName(t *testing.T) {
	reference := []Coefficient{{"a", new(1.0), new(0.5)}, {"b", new(2.0), new(2.0)}, {"c", new(9.0), new(1.0)}}
	got := []Coefficient{{"b", new(3.0), new(2.5)}, {"a", new(2.0), nil}, {"c", nil, nil}}
	if gap := Compare(got, reference); gap != (Gap{Shared: 2, Estimates: 2, RMS: math.Sqrt(4.25) / math.Sqrt2, StdErrors: 0.25}) {
		t.Errorf("got %+v", gap)
	}
	if gap := Compare(got, nil); !math.IsNaN(gap.Estimates) {
		t.Errorf("nothing to compare gave %+v", gap)
	}
}
