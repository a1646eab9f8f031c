package number

import (
	"bytes"
	"testing"
)

func TestIsAmount(t *testing.T) {
	for text, want := range map[string]bool{
		"$1,200.00": true, "7.5%": true, "(5 €)": true, "R$ 3": true, "−£2": true, "$(5)": true,
		"5": false, "(5)": false, "$": false, "$5-$10": false, "<5%": false, "5% off": false, "$5%": false, "--$5": false, "(": false,
	} {
		if IsAmount([]byte(text)) != want {
			t.Errorf("%q is not %v", text, want)
		}
	}
}

// An amount's digits are all of the text's digits, with no sign left among them.
func FuzzCutAmount(f *testing.F) {
	f.Add([]byte("-US$ 1,200.5"))
	f.Fuzz(func(t *testing.T, text []byte) {
		a, ok := CutAmount(text)
		before, after, found := bytes.Cut(text, a.Digits)
		if ok && (!found || bytes.ContainsAny(before, "0123456789") || bytes.ContainsAny(after, "0123456789") || bytes.ContainsAny(a.Digits, "-+()%")) {
			t.Errorf("%q gave %q", text, a.Digits)
		}
	})
}
