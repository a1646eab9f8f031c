package suggest

import "testing"

func TestClosest(t *testing.T) {
	known := []string{"x", "age", "ages", "Income", "temperature", "größe"}
	for word, want := range map[string]string{
		"aeg": "age", "agee": "age", "AGES": "ages", "income": "Income", "tempratur": "temperature", "größ": "größe",
		"X": "x", "y": "", "weight": "", "": "",
	} {
		if got, found := Closest(word, known); got != want || found != (want != "") {
			t.Errorf("%q: got %q, %v, want %q", word, got, found, want)
		}
	}
}
