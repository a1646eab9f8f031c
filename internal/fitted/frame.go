package fitted

import (
	"context"

	"bigfit/internal/formula"
	"bigfit/internal/spill"
	"bigfit/internal/store/frame"
	"bigfit/internal/table"
)

// FitFrame is Fit for a data frame that R has handed over.
func (p *Plan) FitFrame(ctx context.Context, f *frame.File) (*Model, error) {
	o := p.request.Options
	file := spill.NewFile(0, o.ScratchDir)
	defer file.Close()
	rows, mark, err := table.OverFrame(ctx, f, file)
	if err != nil {
		return nil, WithFlags(err)
	}
	whole := Rows{Table: formula.NewTable(rows, workspace(o)), Data: Data{Name: frame.Name, Mark: mark}}
	defer whole.Close()
	return p.FitRows(ctx, whole)
}
