package ingest

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"bigfit/colstore"
	"bigfit/ingest/internal/cell"
	"bigfit/internal/store/format"
)

// recall joins the options to those that the store, or the model, remembers.
func (s *settings) recall(old colstore.Reading, keeper string) error {
	given := s.given()
	r, applied := given, old // applied loses whatever is given
	choose := func(option, remembered *string) {
		if *option != "" {
			*remembered = ""
		}
		*option = cmp.Or(*option, *remembered)
	}
	if given.Decimal != "" && given.Decimal == old.Thousands || given.Thousands != "" && given.Thousands == old.Decimal {
		applied.Decimal, applied.Thousands = "", ""
	}
	choose(&r.Decimal, &applied.Decimal)
	choose(&r.Thousands, &applied.Thousands)
	choose(&r.DateOrder, &applied.DateOrder)
	choose(&r.Sheet, &applied.Sheet)
	choose(&r.Member, &applied.Member)
	if len(s.NA) > 0 {
		applied.NA = nil
	}
	if s.Skip != nil {
		applied.Skip = 0
	}
	applied.KeepNA, applied.NoHeader = old.KeepNA && s.KeepNA == nil, old.NoHeader && !s.NoHeader
	r.NA, r.Skip = append(r.NA, applied.NA...), r.Skip+applied.Skip
	r.KeepNA, r.NoHeader = r.KeepNA || applied.KeepNA, r.NoHeader || applied.NoHeader
	s.reading = r
	s.noteRecalled(old, applied, keeper)

	s.Decimal, s.Thousands, s.DateOrder = r.Decimal, r.Thousands, r.DateOrder
	if err := s.parseReadings(); err != nil {
		return err
	}
	// A file's numbers can prove that it has the other decimal mark.
	if marks := s.readings & cell.Numbers; marks != cell.Numbers && given.Decimal+given.Thousands == "" {
		s.usual, s.readings = marks, s.readings|cell.Numbers
	}
	return nil
}

// given returns the options that are to be remembered, each in one spelling.
func (s *settings) given() colstore.Reading {
	r := colstore.Reading{
		NA: slices.DeleteFunc(slices.Clone(s.NA), func(text string) bool { return text == "" }), KeepNA: s.KeepNA != nil && *s.KeepNA,
		Decimal: character(s.Decimal), Thousands: character(s.Thousands), DateOrder: strings.ToLower(s.DateOrder),
		NoHeader: s.NoHeader, Sheet: s.Sheet, Member: s.Member,
	}
	if s.Skip != nil {
		r.Skip = *s.Skip
	}
	return r
}

func (s *settings) noteRecalled(old, applied colstore.Reading, keeper string) {
	if flags := format.Reading(applied).Flags(); flags != "" {
		s.note(fmt.Sprintf("reading with %s, as %s remembers", flags, keeper))
	}
	before, now := format.Reading(old).Properties(), format.Reading(s.reading).Properties()
	only := func(these, others []format.Property) string {
		these = slices.DeleteFunc(slices.Clone(these), func(p format.Property) bool { return slices.Contains(others, p) })
		return format.ReadingOf(these).Flags()
	}
	dropped, added := only(before, now), only(now, before)
	switch {
	case dropped != "":
		text := fmt.Sprintf("warning: %s, which %s remembers, gives way to %s", dropped, keeper, cmp.Or(added, "the flags given"))
		if slices.ContainsFunc(old.NA, func(code string) bool { return !slices.Contains(s.reading.NA, code) }) {
			text += ". To keep a code missing, give it again beside the new one."
		}
		s.note(text)
	case added != "" && s.Append:
		s.note(fmt.Sprintf("%s will remember %s, for these rows and later ones", keeper, added))
	}
}

// naFlags gives the flags that would add a code for missing to the present ones.
func (s *settings) naFlags(code string) string {
	var flags []string
	for _, text := range append(slices.Clone(s.reading.NA), code) {
		flags = append(flags, fmt.Sprintf("--na %q", text))
	}
	return strings.Join(flags, " ")
}
