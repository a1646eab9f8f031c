package pass

import (
	"encoding/binary"
	"errors"
	"reflect"
)

// A part is the Contents of one run's sum, bit for bit and end to end. A slice whose length
// varies has that before it.

var (
	le = binary.LittleEndian

	errPart = errors.New("a worker's answer is not of the size that was asked for")
)

// varying returns the slice that a place points to, if it does.
func varying(place any) (slice reflect.Value, is bool) {
	v := reflect.ValueOf(place)
	if v.Kind() == reflect.Pointer && v.Elem().Kind() == reflect.Slice {
		return v.Elem(), true
	}
	return slice, false
}

func appendPart(dst []byte, contents []any) (_ []byte, err error) {
	for _, place := range contents {
		if slice, is := varying(place); is {
			dst = le.AppendUint64(dst, uint64(slice.Len()))
		}
		if dst, err = binary.Append(dst, le, place); err != nil {
			return nil, err
		}
	}
	return dst, nil
}

// readPart overwrites the contents, and returns the rest of data.
func readPart(data []byte, contents []any) ([]byte, error) {
	for _, place := range contents {
		if slice, is := varying(place); is {
			if len(data) < 8 || le.Uint64(data) > uint64(len(data))/uint64(slice.Type().Elem().Size()) {
				return nil, errPart
			}
			length := int(le.Uint64(data))
			slice.Set(reflect.MakeSlice(slice.Type(), length, length))
			data = data[8:]
		}
		used, err := binary.Decode(data, le, place)
		if err != nil {
			return nil, errPart
		}
		data = data[used:]
	}
	return data, nil
}
