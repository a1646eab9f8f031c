// Package dask holds the Python program through which a fit reaches a Dask cluster.
// To fit on one, set Dask in the options of package model.
package dask

import _ "embed" // the runner

//go:embed runner.py
var runner string

// Runner returns the source of all the Python that bigfit runs, here or on a cluster,
// for whoever must review it.
func Runner() string { return runner }
