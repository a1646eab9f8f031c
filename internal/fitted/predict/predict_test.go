package predict

import (
	"errors"
	"math"
	"strings"
	"testing"

	"bigfit/colstore"
	"bigfit/engine"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/fittedtest"
	"bigfit/internal/text/usage"
)

func predictAll(t *testing.T, m *fitted.Model, table *colstore.Table, options Options) (all []Row) {
	t.Helper()
	options.Level = fittedtest.Level
	if err := fittedtest.Must(New(m, options)).Run(t.Context(), table, func(chunk Chunk) error {
		all = append(all, chunk.Rows...)
		return nil
	}); err != nil || int64(len(all)) != table.Rows() {
		t.Fatalf("got %d rows and %v", len(all), err)
	}
	return all
}

func TestPredictionsAreRs(t *testing.T) {
	table := fittedtest.Table(t, fittedtest.Data)
	for _, want := range fittedtest.Answers() {
		m := fittedtest.Fit(t, table, want.Formula, engine.Options{Family: want.Family})
		for link, rows := range map[bool][][]*float64{true: want.Link, false: want.Response} {
			got, plain := predictAll(t, m, table, Options{Link: link, StdError: true, Interval: Confidence}), predictAll(t, m, table, Options{Link: link})
			for i, row := range rows {
				fittedtest.Near(t, want.Formula, row, got[i].Value, got[i].StdError, got[i].Low, got[i].High)
				fittedtest.Near(t, want.Formula, []*float64{row[0], nil}, plain[i].Value, plain[i].StdError)
			}
		}
		if want.Outcome == nil {
			if _, err := New(m, Options{Interval: Prediction, Level: fittedtest.Level}); !errors.Is(err, usage.Err) {
				t.Errorf("%s: an interval for a new outcome gave %v", want.Formula, err)
			}
			continue
		}
		got := predictAll(t, m, table, Options{Interval: Prediction})
		for i, row := range want.Outcome {
			fittedtest.Near(t, "a new outcome", row, got[i].Value, got[i].Low, got[i].High)
		}
	}
}

func TestRowsKeepTheirPlaceAndTheirText(t *testing.T) {
	m := fittedtest.Fit(t, fittedtest.Table(t, []byte("y,x\n1,0\n3,1\n5,2\n")), "y ~ x", engine.Options{})
	table := fittedtest.Table(t, []byte("id,x\n=A1,10\nb,NA\nc,-1\n"))
	if got := predictAll(t, m, table, Options{}); math.Abs(got[0].Value-21) > 1e-9 || !math.IsNaN(got[1].Value) || math.Abs(got[2].Value+1) > 1e-9 {
		t.Errorf("got %v", got)
	}
	var out strings.Builder
	predictor := fittedtest.Must(New(m, Options{}))
	if err := WriteCSV(t.Context(), &out, predictor, table, []string{"id"}, false); err != nil ||
		!strings.HasPrefix(out.String(), "id,prediction\n'=A1,2") || !strings.Contains(out.String(), "\nb,NA\n") {
		t.Errorf("got %q, %v", &out, err)
	}
	if err := WriteCSV(t.Context(), &out, predictor, table, []string{"di"}, false); !errors.Is(err, usage.Err) {
		t.Errorf("an unknown column gave %v", err)
	}
}

func TestErrorsNeedACovariance(t *testing.T) {
	m := fittedtest.Fit(t, fittedtest.Table(t, fittedtest.Data), "real ~ x", engine.Options{SE: engine.NoErrors})
	if _, err := New(m, Options{StdError: true, Level: fittedtest.Level}); err == nil || !strings.Contains(err.Error(), "without --se none") {
		t.Errorf("got %v", err)
	}
}
