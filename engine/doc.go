// Package engine fits a regression to a source of design rows, in memory that
// does not grow with the rows. It runs stochastic updates to get close, finishes
// on the exact full-data score, and computes standard errors.
//
// The rows may come from anywhere: see package design. The engine knows nothing
// of files, column names or printing, and its messages name the fields of Options.
// A fit that does not converge is not an error, so the caller must look at
// Result.Stop. Structs may gain fields, and the typed strings may gain values.
package engine
