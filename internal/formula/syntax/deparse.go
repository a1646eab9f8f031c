package syntax

import (
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// String writes n as R does in a coefficient's name.
func (n *Node) String() string {
	if n.Kind == Name && n.Spelling == "" {
		return QuoteName(n.Text)
	}
	var b strings.Builder
	n.write(&b)
	return b.String()
}

func (n *Node) write(b *strings.Builder) {
	if n.Spelling != "" {
		b.WriteString(n.Spelling)
		return
	}
	switch n.Kind {
	case Name:
		b.WriteString(QuoteName(n.Text))
	case Number:
		b.WriteString(FormatNumber(n.Value, n.Integer))
	case String:
		b.WriteString(strconv.QuoteToGraphic(n.Text))
	case Keyword:
		b.WriteString(n.Text)
	case Unary:
		b.WriteString(n.Text)
		n.Args[0].write(b)
	case Binary:
		n.Args[0].write(b)
		switch n.Text {
		case "/", "^", ":", "%%", "%/%":
			b.WriteString(n.Text)
		default:
			b.WriteString(" " + n.Text + " ")
		}
		n.Args[1].write(b)
	case Call:
		if n.Package != "" {
			b.WriteString(QuoteName(n.Package) + "::")
		}
		b.WriteString(QuoteName(n.Text))
		writeArguments(b, "(", n.Args, ")")
	case Paren:
		writeArguments(b, "(", n.Args, ")")
	case Index:
		n.Args[0].write(b)
		writeArguments(b, n.Text, n.Args[1:], strings.Repeat("]", len(n.Text)))
	}
}

func writeArguments(b *strings.Builder, open string, args []*Node, closing string) {
	b.WriteString(open)
	for i, arg := range args {
		if i > 0 {
			b.WriteString(", ")
		}
		if arg.Tag != "" {
			b.WriteString(QuoteName(arg.Tag) + " = ")
		}
		arg.write(b)
	}
	b.WriteString(closing)
}

var nameEscapes = strings.NewReplacer("`", "\\`", `\"`, `"`)

// QuoteName puts a name in backticks unless it is a plain word.
func QuoteName(name string) string {
	first, _ := utf8.DecodeRuneInString(name)
	plain := startsName(first) && !startsNumber(name) && strings.TrimLeftFunc(name, continuesName) == ""
	if plain && !isKeyword(name) && !isReserved(name) {
		return name
	}
	quoted := strconv.QuoteToGraphic(name)
	return "`" + nameEscapes.Replace(quoted[1:len(quoted)-1]) + "`"
}

func isReserved(word string) bool {
	switch word {
	case "if", "else", "repeat", "while", "function", "for", "next", "break", "in":
		return true
	}
	return false
}

// FormatNumber writes x as R does: an integer in full, and any other number to
// 15 significant digits, in scientific form where that is shorter.
func FormatNumber(x float64, integer bool) string {
	switch {
	case math.IsNaN(x):
		return "NaN"
	case math.IsInf(x, 1):
		return "Inf"
	case math.IsInf(x, -1):
		return "-Inf"
	case x == 0:
		return "0"
	case integer && x == float64(int32(x)):
		return strconv.Itoa(int(x))
	case integer && x == math.Trunc(x):
		return strconv.FormatFloat(x, 'f', 0, 64)
	}
	mantissa, exponent, _ := strings.Cut(strconv.FormatFloat(x, 'e', 14, 64), "e")
	mantissa = strings.TrimRight(mantissa, "0")
	_, fraction, _ := strings.Cut(mantissa, ".")
	power, _ := strconv.Atoi(exponent)
	scientific := strings.TrimSuffix(mantissa, ".") + "e" + exponent
	if fixed := strconv.FormatFloat(x, 'f', max(len(fraction)-power, 0), 64); len(fixed) <= len(scientific) {
		return fixed
	}
	return scientific
}
