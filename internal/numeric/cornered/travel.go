package cornered

import (
	"bytes"
	"encoding/gob"
)

func init() { gob.Register(new(Structure)) }

// plainStructure has the fields of a Structure without its methods.
type plainStructure Structure

// GobEncode writes the exported fields.
func (s *Structure) GobEncode() ([]byte, error) {
	var data bytes.Buffer
	err := gob.NewEncoder(&data).Encode((*plainStructure)(s))
	return data.Bytes(), err
}

// GobDecode checks them, as Restore does.
func (s *Structure) GobDecode(data []byte) error {
	var plain plainStructure
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(&plain); err != nil {
		return err
	}
	restored, err := Restore(plain.Order, plain.Start, plain.Later)
	if err == nil {
		*s = *restored
	}
	return err
}
