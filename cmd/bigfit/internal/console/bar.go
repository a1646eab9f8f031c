package console

import (
	"cmp"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"bigfit/internal/text/safetext"
)

const (
	patience   = 200 * time.Millisecond // work that ends sooner shows no bar
	redraw     = 100 * time.Millisecond
	barColumns = 49 // the bar and its figures
)

// update says how far one step of the work has come.
type update struct {
	step        string
	done, total int64 // total is 0 if unknown
	inBytes     bool  // not rows
}

// bar draws the progress of one step at a time.
type bar struct {
	out    *os.File
	colour bool

	began time.Time
	last  update
	drawn *progressbar.ProgressBar
}

func (b *bar) show(next update) {
	if b.began.IsZero() {
		b.began = time.Now()
	}
	if next.step != b.last.step || next.total != b.last.total || next.done < b.last.done {
		b.clear()
	}
	b.last = next
	if b.drawn == nil {
		b.drawn = b.start(next)
		b.drawn.StartWithoutRender() // there is no rate to show yet
	} else if time.Since(b.began) > patience {
		_ = b.drawn.Set64(next.done) // a bar that cannot be drawn must not stop the work
	}
}

func (b *bar) start(next update) *progressbar.ProgressBar {
	total := next.total
	if total <= 0 {
		total = -1 // a spinner
	}
	theme := progressbar.Theme{Saucer: "=", SaucerHead: ">", SaucerPadding: " ", BarStart: "(", BarEnd: ")"}
	if b.colour {
		theme.Saucer, theme.SaucerHead = "[green]=[reset]", "[green]>[reset]"
	}
	options := []progressbar.Option{
		progressbar.OptionSetWriter(b.out),
		progressbar.OptionSetDescription(b.label(next.step)),
		progressbar.OptionSetTheme(theme),
		progressbar.OptionEnableColorCodes(b.colour),
		progressbar.OptionSetWidth(12),
		progressbar.OptionThrottle(redraw),
		progressbar.OptionSpinnerType(9),
		progressbar.OptionClearOnFinish(),
	}
	if next.inBytes {
		options = append(options, progressbar.OptionShowBytes(true))
	} else {
		options = append(options, progressbar.OptionShowIts(), progressbar.OptionSetItsString("rows"))
	}
	return progressbar.NewOptions64(total, options...)
}

// label cuts the step's name short, since a line that wraps cannot be redrawn.
func (b *bar) label(step string) string {
	width, _, _ := term.GetSize(int(b.out.Fd()))
	label, room := []rune(safetext.Terminal(step)), max(cmp.Or(width, 80)-barColumns, 4)
	if len(label) > room {
		return string(label[:room-3]) + "..."
	}
	return string(label)
}

func (b *bar) clear() {
	if b.drawn != nil {
		_ = b.drawn.Clear()
		b.drawn = nil
	}
}
