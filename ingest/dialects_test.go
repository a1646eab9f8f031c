package ingest

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"bigfit/colstore"
	"bigfit/internal/text/usage"
)

const (
	plain      = "y,x,g,d,b\n1.5,1200,Zoë,2024-01-31,TRUE\n-2.25,NA,b c,2024-02-01,FALSE\n3,45000.5,Zoë,NA,NA\n"
	plainKinds = "number number text date logical"
)

func replaced(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plain) }

func utf16(text string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
	return encoded
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func zstded(text string) string {
	w, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1))
	return string(w.EncodeAll([]byte(text), nil))
}

func TestEverySavingGivesTheSameTable(t *testing.T) {
	for name, c := range map[string]struct{ text, note string }{
		"plain":            {plain, ""},
		"gzip":             {gzipped(plain[:30]) + gzipped(plain[30:]), ""},
		"zstd":             {zstded(plain), ""},
		"semicolons":       {replaced(",", ";"), "semicolons"},
		"tabs":             {replaced(",", "\t"), "tabs"},
		"pipes":            {replaced(",", "|"), "pipes"},
		"spaces":           {replaced(",", " ", "b c", `"b c"`), "spaces"},
		"decimal commas":   {replaced(",", ";", ".", ","), "semicolons|decimal commas"},
		"tabs and commas":  {replaced(",", "\t", ".", ","), "tabs|decimal commas"},
		"quoted commas":    {replaced("1.5", `"1,5"`, "-2.25", `"-2,25"`, "45000.5", `"45000,5"`), "decimal commas"},
		"thousands":        {replaced("1200", `"1,200"`, "45000.5", `"45,000.5"`), "thousands"},
		"thousands points": {replaced("1200", "1.200", "45000.5", "45.000,5", ",", ";", ".", ","), "thousands"},
		"thousands spaces": {replaced("1200", "1\xa0200", "45000.5", "45\xa0000,5", "ë", "\xeb", ",", ";", ".", ","), "thousands|Windows-1252"},
		"mark":             {"\ufeff" + plain, "byte-order mark"},
		"utf-16":           {utf16(replaced(",", "\t", "\n", "\r\n"), unicode.LittleEndian, unicode.UseBOM), "UTF-16"},
		"unmarked utf-16":  {utf16(plain, unicode.BigEndian, unicode.IgnoreBOM), "UTF-16"},
		"windows-1252":     {replaced("ë", "\xeb"), "Windows-1252|--encoding"},
		"mixed encodings":  {strings.Replace(plain, "ë", "\xeb", 1), "Windows-1252"},
		"crlf":             {replaced("\n", "\r\n"), ""},
		"cr":               {replaced("\n", "\r"), ""},
		"no last line end": {strings.TrimSpace(plain), ""},
		"sep line":         {"sep=;\r\n" + replaced(",", ";"), "sep="},
		"title":            {"Sales report\n" + plain, "line 2"},
		"padded title":     {"Sales report,,,,\n,,,,\n" + plain, "line 3"},
		"title, commas":    {"Sales, by region, 2024\n\"Best\" year\nExported,2024-03-01\n\n" + replaced(",", ";"), "line 5|semicolons"},
		"comments":         {strings.Repeat("# a, b\n", 9) + plain, "line 10"},
		"group names":      {"Values,,Details,,\n" + plain, "line 2"},
		"empty rows":       {"\n" + replaced("E\n", "E\n\n , ,,,\n  \n") + ",,,,\n", "7 empty rows"},
		"trailing":         {replaced("\n", ",\n"), "end of each row"},
		"trailing in rows": {replaced("E\n", "E,\n", "NA\n", "NA,\n"), "end of each row"},
		"trailing in head": {replaced("b\n", "b,,\n"), "end of each row"},
		"padding":          {replaced(",", " ,  ", "\n", " \n"), ""},
		"all quoted":       {`"` + strings.TrimSuffix(replaced(",", `", "`, "\n", "\"\n\""), `"`), ""},
		"empty cells":      {replaced("NA", ""), ""},
		"placeholders":     {replaced(",NA,b", ",#N/A,b", "NA,NA", "NULL,."), "missing values"},
		"letters":          {replaced("TRUE", "T", "FALSE", "F"), ""},
		"lower case":       {replaced("TRUE", "true", "FALSE", "False"), ""},
		"exponents":        {replaced("1.5", "15E-1", "1200", "+1.2e3", "-2.25", "\u22122.250"), ""},
		"day first":        {replaced("2024-01-31", "31/01/2024", "2024-02-01", "01/02/2024"), "day first"},
		"month first":      {replaced("2024-01-31", "1/31/24", "2024-02-01", "2/1/24"), "month first"},
		"month names":      {replaced("2024-01-31", "31-Jan-2024", "2024-02-01", `"February 1, 2024"`), ""},
		"midnights":        {replaced("-31", "-31 00:00:00", "02-01", "02-01 00:00:00"), ""},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkspace(t)
			w.mustRun(Options{}, c.text)
			w.expect(plain, plainKinds)
			if mention(t, w.notes, c.note); c.note == "" && w.notes != "" {
				t.Errorf("needless notes: %q", w.notes)
			}
		})
	}
}

func TestReadings(t *testing.T) {
	zero, two := 0, 2
	for name, c := range map[string]struct {
		text        string
		opt         Options
		want, kinds string // want "" means the text itself
		note        string
	}{
		"leading zeros":       {text: "a,b\n007,0.5\n7,0\n", kinds: "text number"},
		"long ids":            {text: "a,b\n9007199254740993,9007199254740992\n1,1\n", kinds: "text number"},
		"sex and answers":     {text: "a,b,c\nF,yes,T\nF,no,M\n", kinds: "text text text"},
		"text keeps":          {text: "a,b\nNULL,1\nx,2\n.,3\nNaN,4\n\"\",5\n", want: "a,b\nNULL,1\nx,2\n.,3\nNaN,4\nNA,5\n"},
		"all missing":         {text: "a,b\nNA,1\nNaN,2\n", want: "a,b\nNA,1\nNA,2\n", kinds: "number number"},
		"infinities":          {text: "a\nInf\n-Inf\n-0\n1e+300\n", kinds: "number"},
		"repeated names":      {text: "a,a\n1,x\n"},
		"row names":           {text: "\"\",\"y\"\n\"1\",2.5\n\"2\",3\n", want: ",y\n1,2.5\n2,3\n", note: "row names"},
		"write.table":         {text: "\"y\" \"g\"\n\"1\" 2.5 \"a b\"\n\"2\" 3 \"c\"\n", want: ",y,g\n1,2.5,a b\n2,3,c\n"},
		"short header":        {text: "y\tx\nA\t1\t2\nB\t3\t4\n", want: ",y,x\nA,1,2\nB,3,4\n"},
		"short, commas":       {text: "y;x\n1;1,5;2,5\n2;3,5;4,5\n", want: ",y,x\n1,1.5,2.5\n2,3.5,4.5\n"},
		"title, one comma":    {text: "Report\ny;g;h\n1,5;a;b\n2,5;c;d\n", want: "y,g,h\n1.5,a,b\n2.5,c,d\n"},
		"unnamed inside":      {text: "a,,c\n1,2,3\n", want: "a,V2,c\n1,2,3\n"},
		"one column":          {text: "x\n1,5\n2,25\n\n3\n\"\"\n", want: "x\n1.5\n2.25\n3\nNA\n"},
		"one text column":     {text: "full name\nAnn Lee\nBo Yu\n"},
		"one comma a row":     {text: "y;x\n1,5;2\n2,5;3\n", want: "y,x\n1.5,2\n2.5,3\n"},
		"commas in names":     {text: "a,b;c,d\n1,5;2,5\n3,5;4,5\n", want: "\"a,b\",\"c,d\"\n1.5,2.5\n3.5,4.5\n"},
		"pipes in text":       {text: "y,a|b\n1,c|d\n2,e|f\n", want: "y,\"a|b\"\n1,\"c|d\"\n2,\"e|f\"\n"},
		"lists":               {text: "y,a\n1.5,\"1,2\"\n2.5,\"2,3\"\n", kinds: "number text"},
		"all text":            {text: "a,b\nc,d\ne,f\n"},
		"title, two wide":     {text: "Report\ny,x\n1,2\n3,4\n", want: "y,x\n1,2\n3,4\n"},
		"hash header":         {text: "#,y\n1,2\n2,3\n"},
		"years as names":      {text: "place,2019,2020\nx,1,2\ny,3,4\n"},
		"title and years":     {text: "Output,,\n\nplace,2019,2020\nx,1,2\ny,3,4\n", want: "place,2019,2020\nx,1,2\ny,3,4\n"},
		"words, then numbers": {text: "a,b\nx,low\ny,high\nz,1\nw,2\n"},
		"names and values":    {text: "Source,survey\nDate,2024-01-01\n\ny,x\n1,2\n3,4\n", want: "y,x\n1,2\n3,4\n"},
		"words after a gap":   {text: "y,x\n1,2\n\nno,data\n3,4\n", want: "y,x\n1,2\nno,data\n3,4\n"},
		"short and trailing":  {text: "y,x,\nA,1,2,\nB,3,4,\n", want: ",y,x\nA,1,2\nB,3,4\n"},
		"sparse first rows":   {text: "a,b,c\nx,,\ny,u,v\nz,1,2\n", want: "a,b,c\nx,NA,NA\ny,u,v\nz,1,2\n"},
		"inch marks":          {text: "a,b\n5\" nail,1\n2\" pin,2\n", want: "a,b\n\"5\"\" nail\",1\n\"2\"\" pin\",2\n"},
		"long text":           {text: "a,b\n\"" + strings.Repeat("x,\"\"\r\n", 30) + "\",1\n" + strings.Repeat("y", 63) + ",2\n"},
		"times":               {text: "t\n2024-01-31\n2024-01-31 10:00:00.1+01:00\n", want: "t\n2024-01-31T00:00:00Z\n2024-01-31T09:00:00.1Z\n", kinds: "timestamp"},
		"other column":        {text: "a,b\n31/01/2024,01/02/2024\n", want: "a,b\n2024-01-31,2024-02-01\n"},
		"other number":        {text: "a;b\n1,5;1.234\n", want: "a,b\n1.5,1234\n", note: "thousands"},
		"three decimals":      {text: "a\tb\n1.234\t5\n", want: "a,b\n1.234,5\n"},
		"lookalikes":          {text: "g\nNorth\nnorth\n\"north \"\n", note: `"North" and "north"|1 more`},
		"bad date":            {text: "d\n" + strings.Repeat("2024-01-31\n", 20) + "2024-02-30\n", kinds: "text", note: `in1.csv:22|"2024-02-30"|dates`},
		"currency":            {text: "a\n$1.50\n$2\n", kinds: "text", note: "currency"},
		"serial dates":        {text: "Date\n45322\n45323\n", kinds: "number", note: "serial"},
		"stray byte":          {text: "a\nRu\xeb Fän\n", want: "a\nRuë Fän\n"},
		"totals":              {text: "g,y\na,1\nTotal,1\n", note: "in1.csv:3|totals"},

		"--na":            {text: "a,b\n-999,?\n1,x\n-999.0,\n", opt: Options{NA: []string{"-999", "?"}}, want: "a,b\nNA,NA\n1,x\n-999,NA\n"},
		"--decimal":       {text: "a\n\"1,234\"\n", opt: Options{Decimal: ","}, want: "a\n1.234\n"},
		"--thousands":     {text: "a\n\"1,234\"\n", opt: Options{Thousands: ","}, want: "a\n1234\n"},
		"no thousands":    {text: "a,b\n1 234,1\n", opt: Options{Thousands: "none"}, kinds: "text number"},
		"--date-order":    {text: "d\n01/02/03\n", opt: Options{DateOrder: "ymd"}, want: "d\n2001-02-03\n"},
		"--delimiter":     {text: "a:b\n1:2\n", opt: Options{Delimiter: ":"}, want: "a,b\n1,2\n"},
		"--encoding":      {text: "a\n\xc4\xe0\n", opt: Options{Encoding: "windows-1251"}, want: "a\nДа\n"},
		"--no-header":     {text: "1,a\n2,b\n", opt: Options{NoHeader: true}, want: "V1,V2\n1,a\n2,b\n"},
		"gaps, no header": {text: "1,,\n2,b,c\n", opt: Options{NoHeader: true}, want: "V1,V2,V3\n1,NA,NA\n2,b,c\n"},
		"--skip":          {text: "a,b\r\n\"c\r\nd,e\n1,2\n", opt: Options{Skip: &two}, want: "d,e\n1,2\n"},
		"--skip 0":        {text: "5,3\n1,2\n", opt: Options{Skip: &zero}},
		"type text":       {text: "a\n1.50\nNaN\n", opt: Options{Types: types("a", "text")}, kinds: "text"},
		"type number":     {text: "a\n007\n", opt: Options{Types: types("a", "number")}, want: "a\n7\n"},
		"type date":       {text: "a\n20240131\n", opt: Options{Types: types("a", "date")}, want: "a\n2024-01-31\n"},
		"type logical":    {text: "a\nF\n0\n", opt: Options{Types: types("a", "logical")}, want: "a\nFALSE\nFALSE\n"},
		"expected": {
			text: "a,b,c\n1.0,F,2024-01-31\n,,\n", want: "a,b,c\n1.0,FALSE,2024-01-31T00:00:00Z\nNA,NA,NA\n",
			opt: Options{Expect: map[string]colstore.Kind{"a": colstore.Text, "b": colstore.Logical, "c": colstore.Timestamp, "z": colstore.Number}},
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkspace(t)
			w.mustRun(c.opt, c.text)
			if c.want == "" {
				c.want = c.text
			}
			w.expect(c.want, c.kinds)
			mention(t, w.notes, c.note)
		})
	}
}

func TestRefusals(t *testing.T) {
	five := 5
	for name, c := range map[string]struct {
		text    string
		opt     Options
		message string
		usage   bool
	}{
		"empty":            {text: "", message: "is empty"},
		"blank":            {text: "\ufeff\n,,\n", message: "is empty"},
		"header only":      {text: "a,b\n", message: "no rows"},
		"short row":        {text: "a,b\n\"x\r\ny\",1\r\n\r\n2\n3,4\n", message: "in1.csv:5:|1 field|2 columns"},
		"long row":         {text: "a,b\n1,2\n3,4,\n5,6\n", message: "in1.csv:3:|3 fields"},
		"all rows short":   {text: "a,b,c\n1,2\n3,4\n5,6\n", message: "in1.csv:2:|2 fields"},
		"all rows long":    {text: "a,b\n1.5,2,3\n3.5,4,5\n", message: "in1.csv:2:|3 fields"},
		"short text rows":  {text: "a,b,c\nd,e\nf,g\nh,i\n", message: "in1.csv:2:"},
		"open quote":       {text: "a,b\n1,2\n3,\"x\n4,5\n", message: "in1.csv:3:|never closed"},
		"stolen quote":     {text: "a,b\n3,\"x\n4,\"y\"\n", message: "in1.csv:2:|line 3"},
		"backslash":        {text: "a,b\n3,\"x\\\"y\"\n", message: "in1.csv:2:|two"},
		"header quote":     {text: "\"a,b\n1,2\n", message: "in1.csv:1:|quote"},
		"no header":        {text: "1.5,a\n2.5,b\n", message: "--no-header|--skip 0"},
		"day or month":     {text: "d\n01/01/2024\n01/02/2024\n", message: `in1.csv:3:|"01/02/2024"|--date-order`},
		"comma":            {text: "a,b\n\"1,234\",5\n", message: `"1,234"|--decimal`},
		"point":            {text: "a;b\n1.234;5\n", message: `"1.234"|--decimal`},
		"point among tabs": {text: "a\tb\n1.680\t5\n197\t6\n", message: `"1.680"|--decimal`},
		"not a number":     {text: "a\n1\n\nx\n", opt: Options{Types: types("a", "number")}, message: `in1.csv:4:|"a"|"x"|--na`},
		"time in a date":   {text: "a\n2024-01-31 10:00\n", opt: Options{Types: types("a", "date")}, message: "timestamp"},
		"not utf-8":        {text: "a\n\xe9\n", opt: Options{Encoding: "utf-8"}, message: "--encoding"},
		"cut gzip":         {text: gzipped(plain)[:60], message: "cut short"},
		"cut zstd":         {text: zstded(plain)[:60], message: "cut short"},
		"old workbook":     {text: "\xd0\xcf\x11\xe0....", message: "Excel|.xlsx"},
		"binary":           {text: "\x7fELF\x00\x00\x00\x00", message: "NUL"},
		"too wide":         {text: strings.Repeat("a,", 300_000) + "\n", message: "limit of 100000"},
		"too long":         {text: "a\n" + strings.Repeat("x", 17<<20), message: "in1.csv:2:|limit of 16 MiB"},
		"too long, late":   {text: "a\n" + strings.Repeat("1\n", 200_000) + strings.Repeat("x", 17<<20), message: "in1.csv:200002:|limit"},
		"open for long":    {text: "a\n1\n\"" + strings.Repeat("xxxxxxx\n", 3<<20), message: "in1.csv:3:|never closed"},
		"unknown column":   {text: "price\n1\n", opt: Options{Types: types("pirce", "text")}, message: `"price"`, usage: true},
		"unknown kind":     {text: plain, opt: Options{Types: types("y", "int")}, message: "--type", usage: true},
		"bad format":       {text: plain, opt: Options{Format: "xls"}, message: "--format", usage: true},
		"bad delimiter":    {text: plain, opt: Options{Delimiter: "ab"}, message: "--delimiter", usage: true},
		"bad encoding":     {text: plain, opt: Options{Encoding: "x"}, message: "--encoding", usage: true},
		"same marks":       {text: plain, opt: Options{Decimal: ",", Thousands: ","}, message: "--thousands", usage: true},
		"skip too many":    {text: plain, opt: Options{Skip: &five}, message: "--skip", usage: true},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorkspace(t)
			_, err := w.run(c.opt, c.text)
			if mention(t, err, c.message); errors.Is(err, usage.Err) != c.usage {
				t.Errorf("%v: wrong class of error", err)
			}
			if left, _ := os.ReadDir(w.dir); len(left) != 1 {
				t.Errorf("left behind: %v", left)
			}
		})
	}
}
