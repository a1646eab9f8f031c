package worker

import (
	"bufio"
	"bytes"
	"context"
	"encoding/gob"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"bigfit/engine"
	"bigfit/ingest"
	"bigfit/internal/fitted/fittedtest"
	"bigfit/internal/numeric/bordered"
	"bigfit/internal/numeric/information"
	"bigfit/internal/pass"
	"bigfit/internal/remote"
	"bigfit/internal/rows"
)

func TestAnUnfitWorkerIsNamed(t *testing.T) {
	path := newStore(t, 2000)
	elsewhere := func(other string) *inProcess {
		cluster := newCluster(1)
		cluster.before = func(task *remote.Task) { task.Store = other }
		return cluster
	}
	fittedtest.Must(0, os.WriteFile(path+".csv", simulated(0, 10), 0o600))
	longer := newStore(t, 1000)
	ingestInto(t, longer, simulated(1000, 3000), ingest.Options{Append: true})
	for cluster, want := range map[*inProcess]string{
		{version: "v2"}:              "worker w has another version: bigfit v2",
		elsewhere(path + ".absent"):  "worker w: it cannot see the store",
		elsewhere(path + ".csv"):     "worker w: it sees a different store",
		elsewhere(newStore(t, 1999)): "worker w: it sees a different store",
		elsewhere(longer):            "worker w: it sees a different store",
	} {
		_, err := fit(t, open(t, path), model("y ~ x", engine.Options{}), cluster.target())
		if err == nil || !strings.Contains(err.Error(), want) || len(cluster.tasks) > 0 || cluster.open {
			t.Errorf("after %d tasks: %v, want %q", len(cluster.tasks), err, want)
		}
	}
}

// realTasks returns those of some small fits.
func realTasks(t testing.TB) (tasks []*remote.Task) {
	table, cluster := open(t, newStore(t, 3000)), newCluster(1)
	fittedtest.Must(fit(t, table, model("count ~ id + I(stamp^2) + stamp", engine.Options{Family: engine.Poisson, SE: engine.HC3Errors, MaxPasses: 4}), cluster.target()))
	fittedtest.Must(fit(t, table, model("y ~ s(z, k = 4) + (1 | id)", engine.Options{}), cluster.target()))
	fittedtest.Must(fitLevels(t, table, by("hit", model("y ~ x", engine.Options{})), nil, cluster.target()))
	for _, text := range cluster.tasks {
		tasks = append(tasks, fittedtest.Must(remote.Accept(bufio.NewReader(bytes.NewReader(text)), io.Discard, "v1")))
	}
	return tasks
}

func TestAWorkerChecksItsTask(t *testing.T) {
	sound := realTasks(t)[0]
	set := func(field string, value any) func(*pass.Task) {
		return func(task *pass.Task) {
			reflect.ValueOf(task.Request).Elem().FieldByName(field).Set(reflect.ValueOf(value))
		}
	}
	for want, spoil := range map[string]func(*pass.Task){
		"incomplete":        func(task *pass.Task) { task.Request = nil },
		"blocks are out of": func(task *pass.Task) { task.Runs[0].End = 99 },
		"no formula":        func(task *pass.Task) { task.Recipe = []byte("{}") },
		"saved formula is not valid": func(task *pass.Task) {
			task.Recipe = bytes.Replace(task.Recipe, []byte("count ~"), []byte("count ~~"), 1)
		},
		"columns are out of range":  func(task *pass.Task) { task.Steps = []rows.Step{rows.Round{{Column: -1}}} },
		"it has 2 coefficients":     set("Theta", []float64{1, 2}),
		"matrix is of another size": set("Information", information.Dense{P: 1 << 20}),
		"groups are out of range":   set("Information", &bordered.Structure{Group: []int32{1 << 30}}),
		"no stride":                 set("SampleStride", int64(0)),
		"no family":                 func(task *pass.Task) { reflect.ValueOf(task.Request).Elem().FieldByName("Family").SetZero() },
	} {
		var share pass.Task
		var body, answer bytes.Buffer
		fittedtest.Must(0, sound.Decode(&share))
		spoil(&share)
		fittedtest.Must(0, gob.NewEncoder(&body).Encode(share))
		task := *sound
		task.Body = body.Bytes()
		if err := Answer(t.Context(), &task, &answer); err == nil || !strings.Contains(err.Error(), "the task is not valid") || !strings.Contains(err.Error(), want) || answer.Len() > 0 {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

// cutShort loses the end of each answer.
type cutShort struct{ *inProcess }

func (c cutShort) Next(ctx context.Context) (remote.Reply, error) {
	reply, err := c.inProcess.Next(ctx)
	reply.Output = reply.Output[:len(reply.Output)-3]
	return reply, err
}

func TestAShortAnswerIsAnError(t *testing.T) {
	table, request := open(t, newStore(t, 2000)), model("y ~ x", engine.Options{})
	target := &remote.Target{Dial: func(context.Context) (remote.Scheduler, error) { return cutShort{newCluster(1)}, nil }}
	_, passes := fit(t, table, request, target)
	_, levels := fitLevels(t, table, by("site", request), nil, target)
	for _, err := range []error{passes, levels} {
		if err == nil || !strings.Contains(err.Error(), "a worker's answer is not") {
			t.Error(err)
		}
	}
}

func TestAClusterThatHasFailedTakesNoStaleAnswer(t *testing.T) {
	cluster := fittedtest.Must(newCluster(1).target().Connect(t.Context(), open(t, newStore(t, 100)), 1))
	taken := 0
	ask := func() error {
		return cluster.Map(t.Context(), remote.Roll, 3, func(int) (any, error) { return nil, nil }, func([]byte) error { taken++; return io.ErrShortWrite })
	}
	if first, second := ask(), ask(); first == nil || second == nil || taken != 1 {
		t.Errorf("%v, and then %v, with %d answers taken", first, second, taken)
	}
}

// Any body gives an error or an answer, and soon.
func FuzzTask(f *testing.F) {
	tasks := realTasks(f)
	for _, task := range tasks {
		f.Add(task.Kind == remote.Levels, task.Body)
	}
	f.Fuzz(func(t *testing.T, levels bool, body []byte) {
		task := *tasks[0]
		if task.Body = body; levels {
			task.Kind = remote.Levels
		}
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		if err := Answer(ctx, &task, io.Discard); err != nil && err.Error() == "" {
			t.Error("an error has no words")
		}
	})
}
