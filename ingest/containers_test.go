package ingest

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"errors"
	"hash/crc32"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/ulikunitz/xz"

	"bigfit/ingest/internal/container"
)

// The helpers take names and contents in turn.

func zipped(files ...string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for file := range slices.Chunk(files, 2) {
		member, _ := w.Create(file[0])
		_, _ = member.Write([]byte(file[1]))
	}
	_ = w.Close()
	return out.String()
}

func tarred(files ...string) string {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for file := range slices.Chunk(files, 2) {
		_ = w.WriteHeader(&tar.Header{Name: file[0], Size: int64(len(file[1])), Mode: 0o600})
		_, _ = w.Write([]byte(file[1]))
	}
	_ = w.Close()
	return out.String()
}

func xzed(text string) string {
	var out bytes.Buffer
	w, _ := xz.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func (w *workspace) folder(files ...string) string {
	root := filepath.Join(w.dir, "folder")
	for file := range slices.Chunk(files, 2) {
		path := filepath.Join(root, file[0])
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(file[1]), 0o600)); err != nil {
			w.t.Fatal(err)
		}
	}
	return root
}

// eachContainer gives a way to pack files as each kind, and returns the path.
func eachContainer(t *testing.T, test func(w *workspace, pack func(files ...string) string)) {
	for name, pack := range map[string]func(...string) string{
		"folder":     nil,
		"zip":        zipped,
		"tar":        tarred,
		"tar.gz":     func(files ...string) string { return gzipped(tarred(files...)) },
		"tar.xz":     func(files ...string) string { return xzed(tarred(files...)) },
		"zip in tar": func(files ...string) string { return tarred("inner.zip", zipped(files...)) },
	} {
		t.Run(name, func(t *testing.T) {
			if w := newWorkspace(t); pack == nil {
				test(w, w.folder)
			} else {
				test(w, func(files ...string) string { return w.file(pack(files...)) })
			}
		})
	}
}

func (w *workspace) mustRunPaths(opt Options, paths ...string) Result {
	w.t.Helper()
	result, err := w.runPaths(opt, paths...)
	if err != nil {
		w.t.Fatal(err)
	}
	return result
}

func TestContainerIsOneTable(t *testing.T) {
	eachContainer(t, func(w *workspace, pack func(...string) string) {
		files := []string{
			".hidden.crc", "\x00\x01", "_SUCCESS", "", "__MACOSX/a.csv", "junk", "empty.csv", "",
			"year=2020/city=New%20York/a.csv", "x\n1\n",
			"year=2021/city=New%20York/a.csv.gz", gzipped("x\n1\n"),
			"year=2021/city=__HIVE_DEFAULT_PARTITION__/a.csv", "year,x\n2022,3\n",
		}
		w.mustRunPaths(Options{}, pack(files...))
		const want = "x,year,city\n1,2020,New York\n1,2021,New York\n3,2022,NA\n"
		w.expect(want, "number number text")
		if result := w.mustRunPaths(Options{Append: true}, pack(append(files, "year=2023/city=Oslo/a.csv", "x\n1\n")...)); len(result.Skipped) != 3 {
			w.t.Errorf("skipped %q", result.Skipped)
		}
		w.expect(want+"1,2023,Oslo\n", "")
	})
}

func TestUnlikeMembersAreListed(t *testing.T) {
	eachContainer(t, func(w *workspace, pack func(...string) string) {
		path := pack("data/claims.csv", "x\n1\n", "data/people.csv", "age\n40\n", "notes.txt", "Dear all,\nhere it is\n")
		_, err := w.runPaths(Options{}, path)
		mention(w.t, err, `"data/claims.csv", "data/people.csv", "notes.txt"|--member`)
		_, err = w.runPaths(Options{Member: "absent"}, path)
		mention(w.t, err, `no file|"notes.txt"`)
		w.mustRunPaths(Options{Member: "peo*"}, path)
		w.mustRunPaths(Options{Append: true}, pack("data/claims.csv", "x\n2\n", "data/people2.csv", "age\n50\n"))
		w.expect("age\n40\n50\n", "")
	})
}

func TestOneDaysFolderCanBeAppended(t *testing.T) {
	w := newWorkspace(t)
	root := w.folder("day=1/a.csv", "x\n5\n", "day=2/a.csv", "x\n5\n", "day=3/a.csv", "x\n5\n")
	w.mustRunPaths(Options{}, filepath.Join(root, "day=1"))
	w.mustRunPaths(Options{Append: true}, filepath.Join(root, "day=2/a.csv"))
	w.folder("day=1/a.csv", "x\n5\n6\n")
	w.mustRunPaths(Options{Append: true}, root)
	w.expect("x,day\n5,1\n5,2\n5,1\n6,1\n5,3\n", "")
	mention(t, w.notes, "day=1/a.csv: has changed")
	w.mustRunPaths(Options{Overwrite: true}, filepath.Join(root, "day=3/a.csv"))
	w.expect("x\n5\n", "")
}

func TestArchivePathsAreOnlyNames(t *testing.T) {
	for _, pack := range []func(...string) string{zipped, tarred} {
		w := newWorkspace(t)
		w.mustRun(Options{}, pack(filepath.Join(w.dir, "escaped.csv"), "x\n1\n", "z/../../escaped.csv", "x\n2\n"))
		w.expect("x\n1\n2\n", "")
		for _, dir := range []string{w.dir, filepath.Dir(w.dir), ".", ".."} {
			if _, err := os.Stat(filepath.Join(dir, "escaped.csv")); err == nil {
				t.Errorf("a member was written to %s", dir)
			}
		}
	}
}

func TestEveryCutIsRefusedOrLosesNothing(t *testing.T) {
	archive := tarred("a.csv", "x\n1\n", "b.csv", "x\n2\n")
	for name, whole := range map[string]string{
		"xz": xzed("x\n1\n2\n") + "\x00\x00\x00\x00", "gzip": gzipped("x\n1\n2\n"), "zip": zipped("a.csv", "x\n1\n", "b.csv", "x\n2\n"),
		"tar": archive, "tar.xz": xzed(archive), "xlsx": workbookOf("", "", `name="S"`, oneColumn("x", "<c><v>1</v></c></row><row><c><v>2</v></c>")),
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkspace(t)
			w.mustRun(Options{}, whole)
			for n := 10; n < len(whole); n += 1 + len(whole)/1000 {
				if _, err := w.runPaths(Options{Overwrite: true, Stdin: strings.NewReader(whole[:n])}, "-"); err == nil {
					w.expect("x\n1\n2\n", "")
				}
			}
		})
	}
}

// forgedZip has one member, whose header says what it is told to.
func forgedZip(header zip.FileHeader) string {
	const content = "x\n1\n"
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	header.Name, header.CompressedSize64 = "a.csv", uint64(len(content))
	member, _ := w.CreateRaw(&header)
	_, _ = member.Write([]byte(content))
	_ = w.Close()
	return out.String()
}

func TestContainerRefusals(t *testing.T) {
	const rows = "x\n1\n"
	nested, sound, sum := rows, tarred("a.csv", rows), crc32.ChecksumIEEE([]byte(rows))
	for range 5 {
		nested = zipped("inner.zip", nested)
	}
	compressed := []byte(gzipped(sound))
	compressed[len(compressed)-6]++
	for name, c := range map[string][2]string{
		"deep":          {nested, "nested deeper than the limit of 4"},
		"declared bomb": {forgedZip(zip.FileHeader{UncompressedSize64: 1 << 30}), "expands past the limit"},
		"zip checksum":  {forgedZip(zip.FileHeader{UncompressedSize64: 4, CRC32: sum + 1}), "checksum"},
		"encrypted":     {forgedZip(zip.FileHeader{UncompressedSize64: 4, Flags: 1}), "encrypted"},
		"deflate64":     {forgedZip(zip.FileHeader{UncompressedSize64: 4, Method: 9}), "Deflate64"},
		"joined tars":   {sound + sound, "after the end"},
		"gzip checksum": {string(compressed), "damaged"},
		"nothing":       {zipped("_SUCCESS", ""), "no file to read"},
		"delta":         {zipped("_delta_log/0.json", "{}", "a.csv", rows), "Delta Lake"},
		"many":          {zipped(slices.Repeat([]string{"a/", ""}, container.MaxMembers+1)...), "limit of 100,000 files"},
		"streamed bomb": {tarred("a.csv.zst", zstded("x\n")+strings.Repeat(zstded(strings.Repeat(strings.Repeat("a", 999)+"\n", 4000)), 200)), "expands past the limit"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := newWorkspace(t).run(Options{}, c[0])
			mention(t, err, c[1])
		})
	}
}
