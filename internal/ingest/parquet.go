package ingest

import (
	"errors"

	"bigfit/internal/ingest/source"
)

func (j *job) readParquet(_ *inputFile, _ *source.Input) error { return errors.ErrUnsupported }
