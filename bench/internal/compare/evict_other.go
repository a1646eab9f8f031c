//go:build !linux

package compare

import (
	"errors"
	"os"
)

func evict(*os.File) error { return errors.ErrUnsupported }
