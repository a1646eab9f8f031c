package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io/fs"
	"testing"
	"testing/fstest"
)

var staged = fstest.MapFS{"bigfit": {Data: []byte("program"), Mode: 0o755}}

func TestTarKeepsTheProgramRunnable(t *testing.T) {
	extension, archive, err := pack(staged, "linux")
	if err != nil {
		t.Fatal(err)
	}
	plain, err := gzip.NewReader(bytes.NewReader(archive))
	if err != nil {
		t.Fatal(err)
	}
	header, err := tar.NewReader(plain).Next()
	if err != nil || extension != ".tar.gz" || header.Name != "bigfit" || header.Mode&0o111 != 0o111 {
		t.Errorf("got %s with %+v, %v", extension, header, err)
	}
}

func TestWindowsGetsAZip(t *testing.T) {
	extension, archive, err := pack(staged, "windows")
	if err != nil {
		t.Fatal(err)
	}
	files, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		t.Fatal(err)
	}
	if content, err := fs.ReadFile(files, "bigfit"); err != nil || extension != ".zip" || string(content) != "program" {
		t.Errorf("got %s with %q, %v", extension, content, err)
	}
}
