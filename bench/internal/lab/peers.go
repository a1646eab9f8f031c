package lab

import (
	"context"
	_ "embed" // the scripts
	"fmt"
	"io"
	"math"
	"os/exec"
	"slices"
	"strings"
)

var (
	//go:embed peers.R
	rScript string
	//go:embed peers.py
	pythonScript string
)

// A language runs the script that has its peers' calls.
type language struct{ name, command, file, script string }

var (
	rLanguage = &language{"R", "Rscript", "peers.R", rScript}
	python    = &language{"Python", "python3", "peers.py", pythonScript}
)

// Peer is a task of peers.R or peers.py.
type Peer struct {
	Name     string
	Package  string // what must be installed; several are joined by +
	Exact    bool   // it maximises the same likelihood as bigfit, so it can be the reference
	language *language
}

// The peers.
var (
	Biglm     = Peer{"biglm", "biglm", true, rLanguage}
	Bigglm    = Peer{"bigglm", "biglm", true, rLanguage}
	GLM       = Peer{"glm", "stats", true, rLanguage}
	Fixest    = Peer{"fixest", "fixest", true, rLanguage}
	Absorbing = Peer{"absorbing", "fixest", true, rLanguage}
	Coxph     = Peer{"coxph", "survival", true, rLanguage}
	Bam       = Peer{"bam", "mgcv", false, rLanguage}
	Smoothing = Peer{"smoothing", "mgcv", true, rLanguage}
	Lmer      = Peer{"lmer", "lme4", true, rLanguage}
	TwoStage  = Peer{"two_stage", "dlnm+tsModel+metafor", true, rLanguage}
	SGD       = Peer{"sgd", "sgd", false, rLanguage}
	Glmnet    = Peer{"glmnet", "glmnet", false, rLanguage}
	Package   = Peer{"package", "bigfit", true, rLanguage}
	Fread     = Peer{"fread", "data.table", false, rLanguage}
	BLAS      = Peer{"blas", "base", false, rLanguage}
	Glum      = Peer{"glum", "glum", false, python}
	Sklearn   = Peer{"scikit-learn", "scikit-learn", false, python}
)

// PeerResult is one run of a peer.
type PeerResult struct {
	Missing      bool          `json:"-"` // not installed; the figures are NaN
	MiB          float64       `json:"-"` // the whole process, data included
	Seconds      float64       `json:"seconds"`
	Range        []float64     `json:"range"` // the least and the greatest time, if Seconds is a median
	N            int64         `json:"n"`     // 0 unless the peer reports it
	Coefficients []Coefficient `json:"coefficients"`
	Pooled
}

// R runs a task of peers.R and decodes its answer into result.
func (l *Lab) R(result any, task string, args ...string) Usage {
	return l.runTask(rLanguage, result, task, args...)
}

func (l *Lab) runTask(in *language, result any, task string, args ...string) Usage {
	script := l.WriteFile(in.file, func(_ context.Context, w io.Writer) error {
		_, err := io.WriteString(w, in.script)
		return err
	})
	answer := l.Path("answer.json")
	usage := l.Measure(Process{Args: append([]string{in.command, script, answer, task}, args...)})
	l.readJSON(answer, result)
	return usage
}

// Version returns the version of a peer's package, or "" if it or its language is not installed.
func (l *Lab) Version(p Peer) string {
	found, asked := l.found[p.language]
	if _, err := exec.LookPath(p.language.command); err == nil && !asked {
		if l.runTask(p.language, &found, "versions"); !l.Failed() {
			l.found[p.language] = found
		}
	}
	var versions []string
	for name := range strings.SplitSeq(p.Package, "+") {
		if versions = append(versions, found[name]); found[name] == "" {
			return ""
		}
	}
	return strings.Join(versions, ", ")
}

// Peer runs a peer on a shape, once however many sections ask.
func (l *Lab) Peer(p Peer, s Shape) PeerResult {
	key := fmt.Sprint(p.Name, s, s.Formula)
	result, done := l.peers[key]
	if !done {
		if result = l.PeerAgain(p, s); !l.Failed() {
			l.peers[key] = result
		}
	}
	return result
}

// PeerAgain runs a peer on a shape, whether or not it has before.
func (l *Lab) PeerAgain(p Peer, s Shape) (result PeerResult) {
	if l.Version(p) == "" {
		return PeerResult{Missing: true, Seconds: math.NaN(), MiB: math.NaN()}
	}
	fmt.Fprintf(l.Log, "  %s on %s\n", p.Name, s)
	usage := l.runTask(p.language, &result, p.Name, l.Text(s), s.Formula, s.Family, s.Cluster, l.Bigfit()[0])
	result.MiB = usage.MiB
	return result
}

// Versions returns a sentence that names those of the peers that are installed.
func (l *Lab) Versions(peers ...Peer) string {
	var versions []string
	for _, p := range peers {
		if version := l.Version(p); version != "" {
			versions = append(versions, strings.Replace(p.Package, "stats", "R", 1)+" "+version)
		}
	}
	if slices.Sort(versions); len(versions) == 0 {
		return "No peer is installed."
	}
	return "Peers: " + strings.Join(slices.Compact(versions), ", ") + "."
}

// Absent returns a sentence for a peer that is not installed, or "" if it is.
func (l *Lab) Absent(p Peer) string {
	if l.Version(p) != "" {
		return ""
	}
	return fmt.Sprintf("%s was skipped: %s or its package %s is not installed.", p.Name, p.language.name, p.Package)
}
