//go:build dask && linux

package dask_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"bigfit/internal/synth"
	"bigfit/model"
)

func TestTwoWorkersGiveTheLocalAnswer(t *testing.T) {
	r, nmmaps := newRig(t, "tcp", 2), filepath.Join(shared, "nmmaps.bf")
	for _, args := range [][]string{
		denseFit(),
		{"fit", nmmaps, synth.NMMAPSFormula, "--family", "poisson"},
		{"fit", nmmaps, "death ~ pm10 + agecat + ns(time, df = 6)", "--family", "quasipoisson", "--by", "city", "--pool", "pm10"},
	} {
		want := r.result(args...)
		if r.onCall(0, ""); r.result(r.onCluster(args)...) != want {
			t.Errorf("%q differs on the cluster", args)
		}
		calls := strings.Fields(string(must(os.ReadFile(r.path("calls")))))[2:]
		if workers := slices.Compact(slices.Sorted(slices.Values(calls))); len(workers) != 2 {
			t.Errorf("%q: the tasks ran on %q", args, workers)
		}
		if r.onCall(8, "kill -9 $PPID"); r.result(r.onCluster(args)...) != want {
			t.Errorf("%q differs when a worker is killed", args)
		}
		if !slices.ContainsFunc(r.Processes[1:], func(w *exec.Cmd) bool {
			return w.ProcessState == nil && ended(fmt.Sprint(w.Process.Pid)) && w.Wait() != nil
		}) {
			t.Error("no worker was killed")
		}
		must(0, r.AddWorkers(t.Context(), 1, 2))
	}

	want := r.result(denseFit()...)
	if r.onCall(5, "kill -9 $$"); r.result(r.onCluster(denseFit())...) != want {
		t.Error("the fit differs when a worker's bigfit is killed")
	}

	t.Run("an append, a refit and the library", func(t *testing.T) {
		store := r.path("it's a $(store) ; .bf")
		must(0, os.WriteFile(store, must(os.ReadFile(nmmaps)), 0o600))
		must(0, os.WriteFile(r.path("user/dask.py"), []byte("raise SystemExit('shadowed')"), 0o600))
		args := []string{"fit", store, "death ~ pm10 + city", "--family", "poisson"}
		want := r.result(args...)
		r.onCall(4, fmt.Sprintf("'%[1]s/bigfit' export *.bf | head -n 500 | sed s/city0/new/ | '%[1]s/bigfit' ingest - -o *.bf --append >&2", shared))
		if r.result(r.onCluster(args)...) != want {
			t.Error("an append changed the fit")
		}
		must(0, os.Rename(r.path("model.json"), r.path("first.json")))
		refit := []string{"refit", r.path("first.json"), store}
		if want := r.result(refit...); r.result(r.onCluster(refit)...) != want || !strings.Contains(want, "citynew") {
			t.Error("the refit differs, or has no new rows")
		}
		r.onCall(0, "")
		coefficients := func(address string) []model.Coefficient {
			return slices.Collect(must(model.Fit(t.Context(), store, "death ~ pm10", model.Options{Family: "poisson", Dask: address})).Coefficients())
		}
		if !reflect.DeepEqual(coefficients(""), coefficients(r.Address)) || len(must(os.ReadFile(r.path("calls")))) == 0 {
			t.Error("the library's fit differs")
		}
	})
}

func TestDasksTLSSettingsWork(t *testing.T) {
	public, private, _ := ed25519.GenerateKey(rand.Reader)
	template := &x509.Certificate{Subject: pkix.Name{CommonName: "test"}, NotAfter: time.Now().Add(time.Hour), IsCA: true, BasicConstraintsValid: true}
	file := filepath.Join(t.TempDir(), "key.pem")
	must(0, os.WriteFile(file, slices.Concat(
		pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: must(x509.CreateCertificate(rand.Reader, template, template, public, private))}),
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))}),
	), 0o600))
	env := []string{"DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION=True"}
	for _, setting := range []string{"CA_FILE", "SCHEDULER__CERT", "WORKER__CERT", "CLIENT__CERT"} {
		env = append(env, "DASK_DISTRIBUTED__COMM__TLS__"+setting+"="+file)
	}
	r := newRig(t, "tls", 1, env...)
	if r.result(r.onCluster(denseFit())...) != r.result(denseFit()...) || !strings.HasPrefix(r.Address, "tls://") {
		t.Errorf("the fit differs at %s", r.Address)
	}
	r.env = nil
	r.fails(r.onCluster(denseFit()), "no Dask scheduler answers", "TLS")
}
