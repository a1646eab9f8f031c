//go:build !amd64 || noasm

package colstore

import "testing"

func forEachVariant(t *testing.T, test func(*testing.T)) { t.Run("go", test) }
