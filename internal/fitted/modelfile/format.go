// Package modelfile saves and loads fitted models.
//
// A model file is one JSON document laid out in lines, so that it can be
// written, read and checked a piece at a time:
//
//	{"format":"bigfit-model","version":2,
//	"model":{...},
//	"arrays":{
//	"coefficients":[
//	"raw:BASE64",
//	"snappy:BASE64"
//	],
//	...
//	},
//	"crc32c":"0123abcd"}
//
// A Bundle has a fit for each level. It holds such documents, one after another.
//
// A file appears whole or not at all. docs/model-format.md has the details.
package modelfile

import (
	"errors"
	"hash/crc32"
)

// The ways in which a file can fail to be a model.
var (
	ErrNotModel = errors.New("not a bigfit model")
	ErrVersion  = errors.New("written by a newer bigfit")
	ErrCorrupt  = errors.New("the model file is damaged")
)

const (
	formatName = "bigfit-model"
	version    = 2

	chunkValues = 8192
	rawTag      = `"raw:`
	snappyTag   = `"snappy:`

	firstLine   = `{"format":%q,"version":%d,`
	modelKey    = `"model":`
	arraysLine  = `"arrays":{`
	checksumKey = `"crc32c":`
	lastLine    = checksumKey + `"%08x"}`
)

// The arrays, in the order in which they are written.
const (
	coefficients     = "coefficients"
	aliased          = "aliased"
	runaway          = "no_finite_estimate"
	escapes          = "escapes"
	unseen           = "unseen"
	stdErrors        = "std_errors"
	ownDF            = "test_df"
	means            = "means"
	groups           = "groups"
	covariance       = "covariance"
	cross            = "covariance_cross"
	theta            = "state_theta"
	score            = "state_score"
	stateInformation = "state_information"
)

func newChecksum() checksum { return checksum{table: crc32.MakeTable(crc32.Castagnoli)} }

// checksum covers lines without their ends, so that a change to CRLF does no harm.
type checksum struct {
	table *crc32.Table
	sum   uint32
}

func (c *checksum) add(line []byte) { c.sum = crc32.Update(c.sum, c.table, line) }
