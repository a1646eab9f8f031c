// Command release builds bigfit for every supported platform, without cgo, and
// packs each binary with the manual. Run it from the root of the checkout:
//
//	go run ./tools/release -version v1.0.0
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
)

func main() {
	log.SetFlags(0)
	version := flag.String("version", "dev", "what bigfit --version prints")
	folder := flag.String("o", "dist", "the folder for the archives")
	trial := flag.Bool("trial", false, "build other platforms unoptimised and without Parquet, in half the time; not for shipping")
	flag.Parse()
	if err := releaseAll(*version, *folder, *trial); err != nil {
		log.Fatalf("release: %v", err)
	}
}

func releaseAll(version, folder string, trial bool) error {
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, system := range []string{"linux", "darwin", "windows"} {
		for _, architecture := range []string{"amd64", "arm64"} {
			name, archive, err := release(version, system, architecture, trial)
			if err != nil {
				return fmt.Errorf("%s/%s: %w", system, architecture, err)
			}
			if err := os.WriteFile(filepath.Join(folder, name), archive, 0o644); err != nil {
				return err
			}
			fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(archive), name)
			fmt.Println(filepath.Join(folder, name))
		}
	}
	return os.WriteFile(filepath.Join(folder, "SHA256SUMS"), sums.Bytes(), 0o644)
}

// release returns one platform's archive, which unpacks into a folder of its name.
func release(version, system, architecture string, trial bool) (name string, archive []byte, err error) {
	stage, err := os.MkdirTemp("", "bigfit-release-")
	if err != nil {
		return "", nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(stage)) }()
	name = fmt.Sprintf("bigfit-%s-%s-%s", version, system, architecture)
	root := filepath.Join(stage, name)
	if err := copyManual(root, os.DirFS(".")); err != nil {
		return "", nil, err
	}
	args := []string{"build", "-trimpath", "-ldflags", "-s -w -X main.version=" + version, "-o", root + string(filepath.Separator)}
	if trial && (system != runtime.GOOS || architecture != runtime.GOARCH) {
		args = append(args, "-gcflags", "all=-N -l -dwarf=false", "-tags", "noparquet")
	}
	build := exec.Command("go", append(args, "./cmd/bigfit")...)
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+architecture)
	build.Stderr = os.Stderr
	if err := build.Run(); err != nil {
		return "", nil, err
	}
	extension, archive, err := pack(os.DirFS(stage), system)
	return name + extension, archive, err
}

// pack uses the kind of archive that the system opens by itself.
func pack(files fs.FS, system string) (extension string, archive []byte, err error) {
	var buffer bytes.Buffer
	if system == "windows" {
		w := zip.NewWriter(&buffer)
		err = errors.Join(w.AddFS(files), w.Close())
		return ".zip", buffer.Bytes(), err
	}
	compressed := gzip.NewWriter(&buffer)
	w := tar.NewWriter(compressed)
	err = errors.Join(w.AddFS(files), w.Close(), compressed.Close())
	return ".tar.gz", buffer.Bytes(), err
}
