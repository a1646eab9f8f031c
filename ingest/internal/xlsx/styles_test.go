package xlsx

import "testing"

func TestDisplayOf(t *testing.T) {
	for want, codes := range map[display][]string{
		asNumber: {"General", "0.00E+00", `0.0 "days"`, `#,##0\ \m`, "[Red]0;[Blue]-0", "[h]:mm", `_-* #,##0 [$€-407]_-`, "@", `0_m`},
		asDate:   {"yyyy-mm-dd", "mmm", "[$-409]d/m/yy h:mm AM/PM;@", `DD"."MM"."YYYY`},
		asClock:  {"h:mm", "mm:ss.0", "[$-F400]h:mm:ss\\ AM/PM"},
	} {
		for _, code := range codes {
			if got := displayOf(code); got != want {
				t.Errorf("%q gave %d, not %d", code, got, want)
			}
		}
	}
}

func FuzzDisplayOf(f *testing.F) {
	f.Add(`[$-409]d\ "of" mmm;@`)
	f.Fuzz(func(t *testing.T, code string) {
		if got := displayOf(`"d"\h[Red]` + code); got != displayOf(code) {
			t.Errorf("a prefix of literals changes %q to %d", code, got)
		}
	})
}
