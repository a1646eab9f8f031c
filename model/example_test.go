package model_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"

	"bigfit/model"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// Fit a Poisson model straight from a CSV file of simulated insurance claims.
func ExampleFit() {
	m, err := model.Fit(context.Background(), "testdata/claims.csv",
		"claims ~ age + region + offset(log(years))", model.Options{Family: "poisson"})
	check(err)
	for c := range m.Coefficients() {
		fmt.Printf("%-12s %6.2f  (SE %.3f)\n", c.Name, c.Estimate, c.StdError)
	}
	fmt.Printf("n = %d, deviance = %.1f\n", m.Summary().N, m.Summary().Deviance)
	// Output:
	// (Intercept)   -0.78  (SE 0.228)
	// age            0.02  (SE 0.004)
	// regionnorth    0.58  (SE 0.132)
	// regionsouth   -0.13  (SE 0.158)
	// n = 118, deviance = 134.3
}

// Ingest once, fit and save; later load the model and predict for new rows.
func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	store, saved, newRows := filepath.Join(dir, "claims.bf"), filepath.Join(dir, "model.json"), filepath.Join(dir, "new.csv")

	_, err = model.Ingest(ctx, store, []string{"testdata/claims.csv"}, model.IngestOptions{})
	check(err)
	m, err := model.Fit(ctx, store, "claims ~ age + region + offset(log(years))", model.Options{Family: "poisson"})
	check(err)
	check(m.Save(ctx, saved))

	m, err = model.Load(ctx, saved)
	check(err)
	check(os.WriteFile(newRows, []byte("age,region,years\n30,north,1\n70,south,2\n"), 0o666))
	check(m.Predict(ctx, newRows, model.PredictOptions{Level: 0.95}, func(p model.Prediction) error {
		_, err := fmt.Printf("%.2f claims (%.1f to %.1f)\n", p.Value, p.Low, p.High)
		return err
	}))
	// Output:
	// 1.45 claims (1.1 to 1.9)
	// 3.06 claims (2.4 to 3.9)
}

// Append rows to a store, and bring its model up to date.
func ExampleModel_Refit() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	store := filepath.Join(dir, "sales.bf")
	add := func(csv string) {
		_, err := model.Ingest(ctx, store, []string{"-"}, model.IngestOptions{Append: true, Stdin: strings.NewReader(csv)})
		check(err)
	}

	add("shop,sales\nA,10\nA,12\nB,20\nB,24\n")
	m, err := model.Fit(ctx, store, "sales ~ shop", model.Options{})
	check(err)
	add("shop,sales\nC,30\nC,32\n")
	m, err = m.Refit(ctx, store)
	check(err)
	for c := range m.Coefficients() {
		fmt.Printf("%s %.1f\n", c.Name, c.Estimate)
	}
	// Output:
	// (Intercept) 11.0
	// shopB 11.0
	// shopC 20.0
}

// Give each shop an effect of its own, without a column for it.
func ExampleModel_Effects() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	sales := filepath.Join(dir, "sales.csv")
	check(os.WriteFile(sales, []byte("shop,price,sales\nB,1,19\nB,3,13\nA,1,8\nA,2,7\nC,5,1\n"), 0o666))

	m, err := model.Fit(ctx, sales, "sales ~ price | shop", model.Options{})
	check(err)
	for c := range m.Coefficients() {
		fmt.Printf("%s %.1f\n", c.Name, c.Estimate)
	}
	for e := range m.Effects() {
		fmt.Printf("%s %s %.1f\n", e.Term, e.Level, e.Estimate)
	}
	fmt.Printf("%d row left out, within R-squared %.3f\n", m.Summary().LeftOut, m.Summary().WithinRSquared)
	// Output:
	// price -2.6
	// shop A 11.4
	// shop B 21.2
	// 1 row left out, within R-squared 0.914
}

// Shrink each shop's mean towards the others'. The design is balanced, so the variances are those of the analysis of variance.
func ExampleModel_Variances() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	sales := filepath.Join(dir, "sales.csv")
	check(os.WriteFile(sales, []byte("shop,sales\nA,7\nA,9\nB,9\nB,11\nC,11\nC,13\n"), 0o666))

	m, err := model.Fit(ctx, sales, "sales ~ (1 | shop)", model.Options{})
	check(err)
	for _, v := range m.Variances() {
		fmt.Printf("%s: variance %.2f over %d levels, residual %.2f\n", v.Term, v.Variance, v.Levels, m.Summary().Dispersion)
	}
	const overallMean = 10
	for e := range m.Effects() {
		fmt.Printf("%s %.2f\n", e.Level, overallMean+e.Estimate)
	}
	// Output:
	// (1 | shop): variance 3.00 over 3 levels, residual 2.00
	// A 8.50
	// B 10.00
	// C 11.50
}

// A smooth that the data do not bend is a straight line, with one degree of freedom.
func ExampleModel_Smooths() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	sales, rows := filepath.Join(dir, "sales.csv"), []byte("price,sales\n")
	for price := range 20 {
		rows = fmt.Appendf(rows, "%d,%d\n%[1]d,%d\n", price, 49-2*price, 51-2*price)
	}
	check(os.WriteFile(sales, rows, 0o666))

	m, err := model.Fit(ctx, sales, "sales ~ s(price)", model.Options{})
	check(err)
	for _, s := range m.Smooths() {
		fmt.Printf("%s has %.2f degrees of freedom\n", s.Term, s.EDF)
	}
	// Output: s(price) has 1.00 degrees of freedom
}

// Fit each shop apart, and pool the effect of yesterday's advertising. The rows may come in any order.
func ExampleModel_Levels() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	sales, rows := filepath.Join(dir, "sales.csv"), []byte("shop,day,adverts,sales\n")
	for day := 12; day >= 0; day-- {
		for shop, gain := range []int{2, 3, 4} {
			rows = fmt.Appendf(rows, "%c,%d,%d,%d\n", 'A'+shop, day, day%3, 10+gain*((day+2)%3)+day%2)
		}
	}
	check(os.WriteFile(sales, rows, 0o666))

	m, err := model.Fit(ctx, sales, "sales ~ Lag(adverts, 1)", model.Options{Time: "day", By: "shop", Pool: []string{"adverts"}})
	check(err)
	for _, shop := range m.Levels() {
		fmt.Printf("%s: %.2f, shrunken to %.2f\n", shop.Name, shop.Own[0].Estimate, shop.Shrunken[0].Estimate)
	}
	effects, err := m.Contrasts(ctx, "adverts", model.ContrastOptions{At: []string{"2"}})
	check(err)
	fmt.Printf("two adverts sell %.1f more; I-squared is %.0f%%\n", effects[0].Estimate, 100*m.Heterogeneity().ISquared)
	// Output:
	// A: 2.00, shrunken to 2.04
	// B: 3.00, shrunken to 3.00
	// C: 4.00, shrunken to 3.96
	// two adverts sell 6.0 more; I-squared is 96%
}
