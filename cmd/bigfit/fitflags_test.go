package main

import (
	"os"
	"reflect"
	"strings"
	"testing"

	"bigfit/cmd/bigfit/internal/console"
	"bigfit/engine"
	"bigfit/internal/fitted"
)

func TestMessagesNameRealOptionsAndFlags(t *testing.T) {
	a := app{screen: console.New(os.Stdout, os.Stderr)}
	flags := a.fit().Flags()
	for name, flag := range fitted.Flags {
		if flags.Lookup(strings.TrimPrefix(flag, "--")) == nil {
			t.Errorf("fit has no flag %s", flag)
		}
		holder := reflect.TypeFor[engine.Options]()
		for part := range strings.SplitSeq(string(name), ".") {
			field, ok := holder.FieldByName(part)
			if !ok {
				t.Fatalf("engine.Options has no field %s", name)
			}
			holder = field.Type
		}
	}
}
