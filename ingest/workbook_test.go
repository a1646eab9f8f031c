package ingest

import (
	"fmt"
	"strings"
	"testing"

	"bigfit/colstore"
)

const testStyles = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-409]d\ mmm\ yyyy;@"/><numFmt numFmtId="165" formatCode="0.0 &quot;days&quot;"/></numFmts>
<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="22"/><xf numFmtId="21"/><xf numFmtId="165"/></cellXfs></styleSheet>`

// workbookOf takes the workbook's properties, its shared strings, and each sheet's attributes and rows in turn.
func workbookOf(properties, shared string, sheets ...string) string {
	relation := func(id, role, target string) string {
		return fmt.Sprintf(`<Relationship Id=%q Type="http://example.org/%s" Target=%q/>`, id, role, target)
	}
	list, relations := "", relation("a", "styles", "styles.xml")+relation("b", "sharedStrings", "/xl/strings.xml")
	files := []string{"[Content_Types].xml", "<Types/>", "_rels/.rels", relation("a", "officeDocument", "xl/workbook.xml"), "xl/styles.xml", testStyles, "xl/strings.xml", "<sst>" + shared + "</sst>"}
	for i := 0; i < len(sheets); i += 2 {
		id := fmt.Sprint("s", i)
		list, relations = list+fmt.Sprintf(`<sheet %s r:id=%q/>`, sheets[i], id), relations+relation(id, "worksheet", id+".xml")
		files = append(files, "xl/"+id+".xml", "<x:worksheet><x:sheetData>"+sheets[i+1]+"</x:sheetData></x:worksheet>")
	}
	return zipped(append(files, "xl/workbook.xml", "<workbook><workbookPr "+properties+"/><sheets>"+list+"</sheets></workbook>", "xl/_rels/workbook.xml.rels", "<Relationships>"+relations+"</Relationships>")...)
}

func textCells(texts ...string) (cells string) {
	for _, text := range texts {
		cells += `<c t="inlineStr"><is><t>` + text + `</t></is></c>`
	}
	return cells
}

func oneColumn(name, cells string) string {
	return "<row>" + textCells(name) + "</row><row>" + cells + "</row>"
}

const testStrings = `<si><t>day</t></si><si><r><t xml:space="preserve">a	</t></r><r><t>"b"_x000A__x005F_x000A_</t></r><rPh><t>no</t></rPh></si>`

var testSheet = `<row r="1"><c r="B1" t="str"><v>Report</v></c></row>
<row r="3"><c r="B3" t="s"><v>0</v></c>` + textCells("long", "at", "clock", "x", "two&#10;lines", "ok", "zip") + `<c r="Z3" s="1"/></row>
<row><c r="B4" s="1"><v>45322</v></c><c s="2"><v>59</v></c><c s="3"><v>45322.545243055556</v></c><c s="4"><v>0.5</v></c><c s="5"><v>1.2339999999999999</v></c>
<c t="s"><v>1</v></c><c t="b"><v>1</v></c>` + textCells("007") + `</row>
<row r="6"><c r="B6" t="d"><v>2024-02-01T00:00:00Z</v></c><c r="C6"><f>A1</f></c><c r="D6" t="e"><v>#DIV/0!</v></c><c r="F6"><f>2*B1</f><v>1000</v></c></row>`

func TestSheetCells(t *testing.T) {
	file := workbookOf("", testStrings, `name="Data"`, testSheet, `name="Sheet2"`, "")
	for _, opt := range []Options{{}, {Decimal: ","}, {Remembered: colstore.Reading{Decimal: ",", Sheet: "Old name"}}} {
		w := newWorkspace(t)
		w.mustRun(opt, file)
		w.expect("day,long,at,clock,x,\"two\nlines\",ok,zip\n2024-01-31,1900-02-28,2024-01-31T13:05:09Z,12:00:00,1.234,\"a\t\"\"b\"\"\n_x000A_\",TRUE,007\n2024-02-01,NA,NA,NA,1000,NA,NA,NA\n",
			"date date timestamp text number text logical text")
		mention(t, w.notes, "D6, with an error|C6, with a formula")
	}
	_, err := newWorkspace(t).run(Options{Types: types("x", "logical")}, file)
	mention(t, err, "in1.csv/Data:4:")
	w := newWorkspace(t)
	w.mustRun(Options{}, workbookOf(`date1904="1"`, "", `name="Mac"`, oneColumn("day", `<c s="1"><v>43860</v></c>`)))
	w.expect("day\n2024-01-31\n", "date")
}

func TestChoosingASheet(t *testing.T) {
	value := func(x int) string { return oneColumn("x", fmt.Sprintf("<c><v>%d</v></c>", x)) }
	file := workbookOf("", "", `name="North"`, value(1), `name="South"`, value(2), `name="Lists" state="hidden"`, value(3))
	w := newWorkspace(t)
	_, err := w.run(Options{}, file)
	mention(t, err, `"North", "South", "Lists" (hidden)|--sheet`)
	_, err = w.run(Options{Sheet: "East"}, file)
	mention(t, err, `no sheet "East"|"North"`)
	w.mustRun(Options{Sheet: "1"}, file)
	w.mustRun(Options{Append: true, Sheet: "south"}, file)
	w.mustRun(Options{Append: true}, workbookOf("", "", `name="North"`, value(4), `name="South"`, value(5)))
	w.expect("x\n1\n2\n5\n", "")
}

func TestSheetLargerThanItsBuffers(t *testing.T) {
	const rows = 12_000
	var shared, sheet, want strings.Builder
	word := func(i int) string { return fmt.Sprint("w", i, strings.Repeat("x", 200+i%300)) }
	sheet.WriteString("<row>" + textCells("word") + "</row>")
	want.WriteString("word\n")
	for i := range rows {
		fmt.Fprintf(&shared, "<si><t>%s</t></si>", word(i))
		fmt.Fprintf(&sheet, `<row><c t="s"><v>%d</v></c></row>`, i*7919%rows)
		fmt.Fprintln(&want, word(i*7919%rows))
	}
	w := newWorkspace(t)
	w.mustRun(Options{}, workbookOf("", shared.String(), `name="S"`, sheet.String()))
	w.expect(want.String(), "text")
}

func TestWorkbookRefusals(t *testing.T) {
	for name, c := range map[string][2]string{
		"empty":          {"", "every sheet is empty"},
		"unclosed":       {oneColumn("x", "<c><v>1</c>"), "damaged"},
		"rows disorder":  {oneColumn("x", "") + `<row r="1"/>`, "out of order"},
		"cells disorder": {oneColumn("x", `<c r="B2"/><c r="A2"/>`), "out of order"},
		"no such string": {oneColumn("x", `<c t="s"><v>1</v></c>`), "cell A2"},
		"far row":        {oneColumn("x", "") + `<row r="99999999"/>`, "limit of 16777216 rows"},
		"far column":     {oneColumn("x", `<c r="XFE2"/>`), "limit of 16384 columns"},
		"deep":           {oneColumn("x", strings.Repeat("<a>", 100)), "limit of 64 levels"},
		"long cell":      {oneColumn("x", textCells(strings.Repeat("a", 3<<20))), "past the limit"},
		"wide and long":  {oneColumn("x", `<c r="XFD2"><v>1</v></c>`) + strings.Repeat("<row><c><v>1</v></c></row>", 30_000), "expands past the limit"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := newWorkspace(t).run(Options{}, workbookOf("", "<si><t>a</t></si>", `name="S"`, c[0]))
			mention(t, err, c[1])
		})
	}
}
