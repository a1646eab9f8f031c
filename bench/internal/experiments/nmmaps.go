package experiments

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"bigfit/bench/internal/lab"
	"bigfit/bench/internal/page"
)

func nmmaps(l *lab.Lab) {
	s := l.NMMAPS(50_000)
	s.Cols, s.Formula = 50, "death ~ agecat + dow + pm10 + o3 + ns(time, df = 11) + ns(temp, df = 16) + ns(dptp, df = 12)"
	reference, against := l.Fit(s).Coefficients, "bigfit's default fit"
	if glm := l.Peer(lab.GLM, s); !glm.Missing {
		reference, against = glm.Coefficients, "glm"
	}
	want := lab.Estimates(reference)
	table := page.NewTable("Estimator", "Correlation with "+against, "Largest difference", "Largest difference in SEs", "Deviance over the least")
	var panels []page.Panel
	for _, c := range []struct {
		name  string
		flags []string
	}{
		{"implicit at 1/n, one pass", []string{"--condition", "none", "--average=false", "--rate", "1", "--decay", "1", "--passes", "1", "--finish", "none"}},
		{"default updates, one pass", []string{"--passes", "1", "--finish", "none"}},
		{"default fit", nil},
	} {
		result := l.Fit(s, c.flags...)
		if l.Failed() {
			return
		}
		got, largest := lab.Estimates(result.Coefficients), 0.0
		for j := range got {
			largest = max(largest, math.Abs(got[j]-want[j]))
		}
		table.Add(c.name, stat.Correlation(got, want, nil), largest, lab.Compare(result.Coefficients, reference).Estimates, result.Deviance-l.Fit(s).Deviance)
		panel := page.NewPanel(c.name, against, "estimate")
		panel.Points("", 0, want, got)
		ends := []float64{panel.X.Min, panel.X.Max}
		panel.Dashed("", page.Grey, ends, ends)
		panels = append(panels, panel)
	}
	l.Publish(lab.Experiments, l.Figure("Estimates against the exact ones", page.Figure{panels}), table, l.Absent(lab.GLM))
}
