package page

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"bigfit/internal/safefile"
)

// machinePlace names the place where a page describes its machine.
const machinePlace = "machine"

var (
	place       = regexp.MustCompile(`(?s)<!-- (\w+) -->(.*?)<!-- /\w+ -->`)
	pageMachine = regexp.MustCompile(`Measured on (.+), unless a table says otherwise\.`)
	ownMachine  = regexp.MustCompile(`\s*<sub>Measured on (.+)\.</sub>`)
)

// results is what stands in one place, and the machine that measured it.
type results struct{ name, text, machine string }

// Splice replaces what stands between <!-- name --> and <!-- /name --> in a file
// with results from the given machine. The place called machine then names the
// machine of most results, and each of the others names its own.
func Splice(path, name, text, machine string) error {
	old, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	places := readPlaces(string(old))
	for _, r := range []results{{name, text, machine}, {name: machinePlace}} {
		i := slices.IndexFunc(places, func(p results) bool { return p.name == r.name })
		if i < 0 {
			return fmt.Errorf("%s has no place for these results\n  Add the lines <!-- %s --> and <!-- /%[2]s --> to it.", path, r.name)
		}
		places[i] = r
	}
	usual := usualMachine(places)
	updated := place.ReplaceAllStringFunc(string(old), func(string) string {
		r := places[0]
		places = places[1:]
		if r.name == machinePlace {
			r.text = "Measured on " + usual + ", unless a table says otherwise."
		} else if r.text != "" && r.machine != usual {
			r.text += "\n\n<sub>Measured on " + r.machine + ".</sub>"
		}
		return fmt.Sprintf("<!-- %s -->\n\n%s\n\n<!-- /%[1]s -->", r.name, r.text)
	})
	return safefile.Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, updated)
		return err
	})
}

func readPlaces(page string) (places []results) {
	usual := "an unknown machine"
	if line := pageMachine.FindStringSubmatch(page); line != nil {
		usual = line[1]
	}
	for _, match := range place.FindAllStringSubmatch(page, -1) {
		r := results{match[1], strings.TrimSpace(ownMachine.ReplaceAllString(match[2], "")), usual}
		if line := ownMachine.FindStringSubmatch(match[2]); line != nil {
			r.machine = line[1]
		}
		places = append(places, r)
	}
	return places
}

func usualMachine(places []results) (usual string) {
	counts := map[string]int{}
	for _, r := range places {
		if r.text == "" {
			continue
		}
		if counts[r.machine]++; counts[r.machine] > counts[usual] {
			usual = r.machine
		}
	}
	return usual
}
