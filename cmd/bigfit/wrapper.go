package main

import (
	"context"
	"encoding/json"
	"io"
	"os"

	"github.com/spf13/cobra"

	"bigfit/cmd/bigfit/internal/console"
	"bigfit/internal/fitted"
	"bigfit/internal/formula"
	"bigfit/internal/formula/expr"
	"bigfit/internal/store/frame"
)

// The hidden command and flags here serve the R package alone. They may change with protocol, which it checks.
const protocol = 1

func (a *app) handshake() *cobra.Command {
	return a.command(&cobra.Command{Use: "handshake", Hidden: true}, func(context.Context, []string) error {
		return json.NewEncoder(a.screen.Out()).Encode(map[string]any{
			"protocol": protocol, "functions": expr.Functions(), "packages": expr.Packages(),
		})
	})
}

func (f flags) events(screen *console.Console) {
	set := f.cmd.PersistentFlags()
	set.BoolVar(&screen.Events, "events", false, "")
	set.Lookup("events").Hidden = true
}

func (f flags) scope(spec *formula.Spec) {
	f.custom("scope", "FILE", "", "", func(path string) error {
		text, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		spec.FromR = true
		return json.Unmarshal(text, &spec.Scope)
	})
	f.cmd.Flags().Lookup("scope").Hidden = true
}

func (f flags) sameData(same *bool) {
	f.cmd.Flags().BoolVar(same, "same-data", false, "")
	f.cmd.Flags().Lookup("same-data").Hidden = true
}

// fitFrame returns no model if the file is no data frame.
func fitFrame(ctx context.Context, path string, plan *fitted.Plan) (*fitted.Model, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	table, err := frame.Open(io.NewSectionReader(file, 0, info.Size()))
	if table == nil {
		return nil, err
	}
	return plan.FitFrame(ctx, table)
}
