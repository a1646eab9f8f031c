package syntax

import (
	"errors"
	"math"
	"strings"
	"testing"

	"bigfit/internal/text/usage"
)

// bracketed shows how a node is grouped.
func bracketed(n *Node) string {
	switch n.Kind {
	case Unary:
		return "[" + n.Text + bracketed(n.Args[0]) + "]"
	case Binary:
		return "[" + bracketed(n.Args[0]) + n.Text + bracketed(n.Args[1]) + "]"
	}
	return n.String()
}

func TestPrecedence(t *testing.T) {
	for text, want := range map[string]string{
		"-a^b^c":            "[-[a^[b^c]]]",
		"2^-a*b":            "[[2^[-a]]*b]",
		"-1:3":              "[[-1]:3]",
		"a-b-c":             "[[a-b]-c]",
		"a*b%%c:d":          "[a*[b%%[c:d]]]",
		"!a %in% b & c | d": "[[[![a%in%b]]&c]|d]",
		"a<-1":              "[a<[-1]]",
		"y~a+b>c":           "[y~[[a+b]>c]]",
	} {
		if n, err := Parse("test", text); err != nil || bracketed(n) != want {
			t.Errorf("%s: got %v, %v, want %s", text, n, err, want)
		}
	}
}

func TestDeparse(t *testing.T) {
	for text, want := range map[string]string{
		"ns( x,df=4 )":          "ns(x, df = 4)",
		"I(a / b+c ** 2)":       "I(a/b + c^2)",
		`f('a"b', "\n", 'é')`:   `f("a\"b", "\n", "é")`,
		"`a b`*`c`*`if`*`.5`":   "`a b` * c * `if` * `.5`",
		"`a\\`b`":               "`a\\`b`",
		"splines :: bs(x,\n3L)": "splines::bs(x, 3)",
	} {
		if n, err := Parse("test", text); err != nil || n.String() != want {
			t.Errorf("%s: got %v, %v, want %s", text, n, err, want)
		}
	}
}

func TestNumbersPrintAsInR(t *testing.T) {
	for x, want := range map[float64]string{
		1e5: "1e+05", 10000: "10000", 100001: "100001", 120000: "120000", 1200000: "1200000", 12e6: "1.2e+07",
		0.001: "0.001", 1e-4: "1e-04", 0.00012: "0.00012", 0.30000000000000004: "0.3", 1.0 / 3: "0.333333333333333",
		-2.5: "-2.5", 1e300: "1e+300", math.Inf(-1): "-Inf",
	} {
		if got := FormatNumber(x, false); got != want {
			t.Errorf("%v: got %s, want %s", x, got, want)
		}
	}
}

func TestErrorsPointAtThePlace(t *testing.T) {
	// In each text, a § stands just before the place.
	for marked, want := range map[string]string{
		"y ~ x +§":          "ends too soon",
		"é ~ net §sales":    "backticks",
		"y ~ log§(x":        "never closed",
		"y ~ x§)":           "unexpected )",
		"y ~ §`x":           "never closed",
		"y ~ d§$x":          "indexing",
		"y §= x":            "unexpected =",
		"1 < x §< 2":        "chained",
		"x §%*% y":          "unknown operator",
		"f(x, §)":           "unexpected )",
		`"a§\q"`:            "unknown escape",
		"y ~ §a::b":         "one colon",
		"y ~\tx + §\x1b[0m": "unexpected character",
	} {
		before, after, _ := strings.Cut(marked, "§")
		_, err := Parse("formula", before+after)
		if !errors.Is(err, usage.Err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", marked, err, want)
		} else if caret := strings.Split(err.Error(), "\n")[2]; caret != strings.Repeat(" ", 2+len([]rune(before)))+"^" {
			t.Errorf("%q: the caret is misplaced:\n%v", marked, err)
		}
	}
}

func FuzzDeparseIsStable(f *testing.F) {
	for _, seed := range []string{"y ~ a*b - 1", "y ~ x | a^b[t, u] + (c)[[log(t)]]", "cut(`a b`, c(-Inf, 1e5), labels = c('x', \"\\u00e9\"))", "!a %in% 1:2 | -b^-.5"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		n, err := Parse("test", text)
		if err != nil || n.CheckHeight() != nil {
			return
		}
		// One round may change a number, by dropping an L or rounding.
		once, err := Parse("test", n.String())
		if err != nil {
			t.Fatal(err)
		}
		if twice, err := Parse("test", once.String()); err != nil || twice.String() != once.String() {
			t.Errorf("%s became %v, %v", once, twice, err)
		}
	})
}
