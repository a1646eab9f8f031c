package main

import (
	"maps"
	"testing"
)

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{
		"32MiB": 32 << 20, "32m": 32 << 20, "1GB": 1e9, "1.5 GiB": 3 << 29, "2048KiB": 2 << 20, "2000000": 2e6,
		"32": 0, "-1GB": 0, "GB": 0, "": 0, "1e30": 0, "NaNGB": 0, "5XB": 0, "1GK": 0,
	} {
		if got, err := parseSize(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%q: got %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestParseTypes(t *testing.T) {
	got := map[string]string{}
	err := parseTypes("zip=text,a=b=date,last, first=text", got)
	if want := map[string]string{"zip": "text", "a=b": "date", "last, first": "text"}; err != nil || !maps.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}
