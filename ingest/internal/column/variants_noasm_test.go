//go:build !amd64 || noasm

package column

import "testing"

func eachVariant(t *testing.T, test func(t *testing.T)) { test(t) }
