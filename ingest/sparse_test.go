package ingest

import (
	"fmt"
	"strings"
	"testing"
)

func TestLIBSVM(t *testing.T) {
	const want = "label,features\n1,0:0.5 3:1\n0,\n-1,2:0.001 7:-2\n"
	w := newWorkspace(t)
	w.mustRun(Options{}, "# a comment, first\n+1 0:.5 3:1 \r\n\n0\n-1\tqid:3 7:-2 2:1e-3 # 9:9")
	w.expect(want, "")
	mention(t, w.notes, "LIBSVM")
	_, kinds := w.csv()

	w.mustRun(Options{Overwrite: true}, want)
	w.expect(want, kinds)
	w.mustRun(Options{Append: true, Format: "libsvm"}, "2\n")
	w.expect(want+"2,\n", kinds)
	_, err := w.run(Options{Append: true}, "features,label\na,1\n")
	mention(t, err, `"features"|LIBSVM`)
}

func TestLIBSVMOverManyBlocks(t *testing.T) {
	var text strings.Builder
	for i := range longRun {
		fmt.Fprintf(&text, "%d %d:1 %d:%d.25\n", i%2, i, 2*i+1, i)
	}
	w := newWorkspace(t)
	w.mustRun(Options{Threads: 3}, text.String())
	w.expect(strings.NewReplacer("\n0 ", "\n0,", "\n1 ", "\n1,").Replace("label,features\n"+text.String()), "")
	_, err := w.run(Options{Overwrite: true}, text.String()+"1 2:\n")
	mention(t, err, fmt.Sprintf(":%d:", longRun+1))
}

func TestLIBSVMFaults(t *testing.T) {
	for line, message := range map[string]string{
		"1 3:1 2:1 3:2":               "index 3 is repeated",
		"1 a:1":                       `"a:1"`,
		"1 -1:1":                      `"-1:1"`,
		"1 1.5:1":                     `"1.5:1"`,
		"1 4":                         `"4"`,
		"1 4:x":                       `"4:x"`,
		"1 4:nan":                     `"4:nan"`,
		"1 4:1:2":                     `"4:1:2"`,
		"1 100000001:1":               "limit of 100000000",
		"1 99999999999999999999999:1": "limit",
		"1,2 4:1":                     `label "1,2"`,
		"4:1":                         `label "4:1"`,
	} {
		_, err := newWorkspace(t).run(Options{}, "1 1:1\n"+line+"\n")
		mention(t, err, "in1.csv:2:|"+message)
	}
}
