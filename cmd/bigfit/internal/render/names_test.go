package render

import "testing"

func TestBriefName(t *testing.T) {
	const settings = ", lag = 21, argvar = list(knots = c(8, 14)), arglag = list(df = 3))"
	for name, want := range map[string]string{
		"crossbasis(temp, 3)v1.l1": "crossbasis(temp, 3)v1.l1",
		"sexF:crossbasis(pmin(temp, 30)" + settings + "v1.l2:crossbasis(o3" + settings + "v2.l1": "sexF:crossbasis(pmin(temp, 30), ...)v1.l2:crossbasis(o3, ...)v2.l1",
		"ns(temp" + settings: "ns(temp" + settings,
	} {
		if got := BriefName(name); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
