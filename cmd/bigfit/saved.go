package main

import (
	"context"

	"bigfit/engine"
	"bigfit/internal/family"
	"bigfit/internal/fitted"
	"bigfit/internal/fitted/grouped"
	"bigfit/internal/fitted/modelfile"
	"bigfit/internal/text/usage"
)

// anyModel is one model, or else a fit for each level.
type anyModel struct {
	single *fitted.Model
	levels *grouped.Model
}

// load reads a model file, or one level's model from it if only is set. The caller must close the result.
func load(ctx context.Context, path string, parts modelfile.Parts, only string) (m anyModel, err error) {
	m.single, m.levels, err = grouped.Load(ctx, path, parts)
	switch {
	case err != nil || only == "":
		return m, err
	case m.levels == nil:
		return m, usage.Errorf("--only picks a level, but %s was not fitted with --by\n  Leave it out.", path)
	}
	defer m.close()
	single, err := m.levels.Only(ctx, only, parts)
	return anyModel{single: single}, err
}

func (f flags) only(level *string) {
	f.cmd.Flags().StringVar(level, "only", "", "of a model fitted with --by, take the fit of this `LEVEL` alone")
}

func (m anyModel) close() {
	if m.levels != nil {
		m.levels.Close()
	}
}

func (m anyModel) family() *family.Family {
	return fitted.FamilyOf(m.options())
}

func (m anyModel) options() engine.Options {
	if m.levels != nil {
		return m.levels.Options
	}
	return m.single.Options
}

func (m anyModel) notes() []string {
	if m.levels != nil {
		return m.levels.Notes
	}
	return m.single.Notes
}

// failure is nil for a fit of each level, which records those that fail.
func (m anyModel) failure() error {
	if m.levels != nil {
		return nil
	}
	return m.single.Failure()
}

func (m anyModel) save(ctx context.Context, path string) error {
	if m.levels != nil {
		return m.levels.Save(ctx, path)
	}
	return modelfile.Save(ctx, path, m.single)
}
