package bordered

import (
	"encoding/binary"
	"encoding/gob"
	"errors"
	"slices"
)

func init() {
	gob.Register(new(Structure))
	gob.Register(new(Covariance))
}

// GobEncode writes the groups, from which all else follows.
func (s *Structure) GobEncode() ([]byte, error) {
	return binary.Append(nil, binary.LittleEndian, s.Group)
}

// GobDecode refuses groups that are out of range.
func (s *Structure) GobDecode(data []byte) error {
	groups := make([]int32, len(data)/4)
	_, err := binary.Decode(data, binary.LittleEndian, groups)
	if err != nil || slices.ContainsFunc(groups, func(group int32) bool { return group < Omitted || int(group) > len(groups) }) {
		return errors.New("its groups are out of range")
	}
	*s = *New(groups)
	return nil
}
