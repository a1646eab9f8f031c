// Package safetext makes text from a data file safe to show on a terminal and
// to open in a spreadsheet.
package safetext

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Terminal returns s with control characters, bidirectional controls and bytes
// that are not UTF-8 written as visible escapes.
func Terminal(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, steersTerminal) {
		return s
	}
	var out strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		switch {
		case r == utf8.RuneError && size == 1:
			fmt.Fprintf(&out, `\x%02x`, s[0])
		case steersTerminal(r):
			out.WriteString(strings.Trim(fmt.Sprintf("%+q", r), "'"))
		default:
			out.WriteString(s[:size])
		}
		s = s[size:]
	}
	return out.String()
}

func steersTerminal(r rune) bool {
	return unicode.IsControl(r) || r > unicode.MaxLatin1 && unicode.In(r, unicode.Bidi_Control, unicode.Zl, unicode.Zp)
}

// AppendCSV appends text as one CSV cell, in quotes where a reader could
// otherwise split or trim it. Unless raw is set, text that a spreadsheet would
// run as a formula gets a leading apostrophe.
func AppendCSV(dst []byte, text string, raw bool) []byte {
	quote := needsQuotes(text)
	if quote {
		dst = append(dst, '"')
	}
	if !raw && startsFormula(text) {
		dst = append(dst, '\'')
	}
	if !quote {
		return append(dst, text...)
	}
	dst = append(dst, strings.ReplaceAll(text, `"`, `""`)...)
	return append(dst, '"')
}

// needsQuotes also covers the separators of other dialects, since a spreadsheet
// may split on those and so start a cell in the middle of the text.
func needsQuotes(text string) bool {
	for i := range len(text) {
		switch text[i] {
		case ',', '"', '\n', '\r', ';', '\t', '|':
			return true
		}
	}
	return strings.TrimSpace(text) != text
}

func startsFormula(text string) bool {
	text = strings.TrimLeft(text, " ")
	return text != "" && strings.IndexByte("=+-@\t\r", text[0]) >= 0 && !isNegativeNumber(text)
}

func isNegativeNumber(text string) bool {
	digits, negative := strings.CutPrefix(text, "-")
	digits = strings.Replace(digits, ".", "", 1)
	return negative && digits != "" && strings.Trim(digits, "0123456789") == ""
}

// Shell quotes a word, if it needs that, so that it stays one word in a command
// that is copied into a POSIX shell.
func Shell(word string) string {
	plain := func(r rune) bool {
		return unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("-+.,/=_:%@", r)
	}
	if word != "" && strings.TrimFunc(word, plain) == "" {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
