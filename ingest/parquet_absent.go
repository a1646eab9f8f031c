//go:build noparquet

package ingest

import (
	"fmt"

	"bigfit/ingest/internal/source"
)

func (j *job) readParquet(file *inputFile, _ *source.Input) error {
	return fmt.Errorf("%s: is Parquet, which this bigfit was built without\n  Build it again without the noparquet tag.", file.name)
}
