package safetext

import "testing"

func TestTerminal(t *testing.T) {
	for text, want := range map[string]string{
		"plain, Zoë 東京":  "plain, Zoë 東京",
		"a\x1b[31mb":     `a\x1b[31mb`,
		"two\nlines\r\t": `two\nlines\r\t`,
		"\u009b\x7f":     `\u009b\x7f`,
		"a\u202eb\u2028": `a\u202eb\u2028`,
		"caf\xe9 \ufffd": `caf\xe9 ` + "\ufffd",
	} {
		if got := Terminal(text); got != want {
			t.Errorf("Terminal(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestAppendCSV(t *testing.T) {
	for _, c := range []struct{ text, safe, raw string }{
		{"plain", "plain", "plain"},
		{"", "", ""},
		{`say "a,b"`, `"say ""a,b"""`, `"say ""a,b"""`},
		{" padded", `" padded"`, `" padded"`},
		{"a;=1", `"a;=1"`, `"a;=1"`},
		{"=1+2", "'=1+2", "=1+2"},
		{"+1", "'+1", "+1"},
		{"@x", "'@x", "@x"},
		{"-2+3", "'-2+3", "-2+3"},
		{"-", "'-", "-"},
		{"-2.5", "-2.5", "-2.5"},
		{" =1", `"' =1"`, `" =1"`},
		{"\tx", "\"'\tx\"", "\"\tx\""},
		{"\rx", "\"'\rx\"", "\"\rx\""},
	} {
		if safe, raw := AppendCSV(nil, c.text, false), AppendCSV(nil, c.text, true); string(safe) != c.safe || string(raw) != c.raw {
			t.Errorf("%q: got %q and raw %q, want %q and %q", c.text, safe, raw, c.safe, c.raw)
		}
	}
}
