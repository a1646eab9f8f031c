package lab

import (
	"context"
	_ "embed" // the R script
	"fmt"
	"io"
	"math"
	"os/exec"
	"strings"
)

//go:embed peers.R
var peersScript string

// Peer is a function of peers.R.
type Peer struct {
	Name    string
	Package string // what must be installed; several are joined by +
	Exact   bool   // it maximises the same likelihood as bigfit, so it can be the reference
}

// The peers.
var (
	Biglm     = Peer{"biglm", "biglm", true}
	Bigglm    = Peer{"bigglm", "biglm", true}
	GLM       = Peer{"glm", "stats", true}
	Fixest    = Peer{"fixest", "fixest", true}
	Absorbing = Peer{"absorbing", "fixest", true}
	Coxph     = Peer{"coxph", "survival", true}
	Bam       = Peer{"bam", "mgcv", false}
	Smoothing = Peer{"smoothing", "mgcv", true}
	Lmer      = Peer{"lmer", "lme4", true}
	TwoStage  = Peer{"two_stage", "dlnm+tsModel+metafor", true}
	SGD       = Peer{"sgd", "sgd", false}
	Glmnet    = Peer{"glmnet", "glmnet", false}
	Package   = Peer{"package", "bigfit", true}
	Fread     = Peer{"fread", "data.table", false}
	BLAS      = Peer{"blas", "base", false}
)

// PeerResult is one run of a peer.
type PeerResult struct {
	Missing      bool          `json:"-"` // not installed; the figures are NaN
	MiB          float64       `json:"-"` // the R process, data included
	Seconds      float64       `json:"seconds"`
	Range        []float64     `json:"range"` // the least and the greatest time, if Seconds is a median
	N            int64         `json:"n"`     // 0 unless the peer reports it
	Coefficients []Coefficient `json:"coefficients"`
	Pooled
}

// R runs a task of peers.R and decodes its answer into result.
func (l *Lab) R(result any, task string, args ...string) Usage {
	script := l.WriteFile("peers.R", func(_ context.Context, w io.Writer) error {
		_, err := io.WriteString(w, peersScript)
		return err
	})
	answer := l.Path("answer.json")
	usage := l.Measure(Process{Args: append([]string{"Rscript", script, answer, task}, args...)})
	l.readJSON(answer, result)
	return usage
}

// Version returns the version of a peer's package, or "" if it or R is not installed.
func (l *Lab) Version(p Peer) string {
	if _, err := exec.LookPath("Rscript"); err == nil && l.found == nil {
		l.R(&l.found, "versions")
	}
	var versions []string
	for name := range strings.SplitSeq(p.Package, "+") {
		if versions = append(versions, l.found[name]); l.found[name] == "" {
			return ""
		}
	}
	return strings.Join(versions, ", ")
}

// Peer runs a peer on a shape, once however many sections ask.
func (l *Lab) Peer(p Peer, s Shape) PeerResult {
	if l.Version(p) == "" {
		return PeerResult{Missing: true, Seconds: math.NaN(), MiB: math.NaN()}
	}
	key := fmt.Sprint(p.Name, s, s.Formula)
	result, done := l.peers[key]
	if done {
		return result
	}
	fmt.Fprintf(l.Log, "  %s on %s\n", p.Name, s)
	usage := l.R(&result, p.Name, l.Text(s), s.Formula, s.Family, s.Cluster, l.Bigfit()[0])
	if result.MiB = usage.MiB; !l.Failed() {
		l.peers[key] = result
	}
	return result
}

// Absent returns a sentence for a peer that is not installed, or "" if it is.
func (l *Lab) Absent(p Peer) string {
	if l.Version(p) != "" {
		return ""
	}
	return fmt.Sprintf("%s was skipped: R or its package %s is not installed.", p.Name, p.Package)
}
