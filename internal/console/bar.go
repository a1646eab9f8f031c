package console

import (
	"cmp"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"bigfit/internal/progress"
	"bigfit/internal/safetext"
)

const (
	patience   = 200 * time.Millisecond // work that ends sooner shows no bar
	redraw     = 100 * time.Millisecond
	barColumns = 49 // the bar and its figures
)

// bar draws the progress of one step at a time.
type bar struct {
	out    *os.File
	colour bool

	began time.Time
	last  progress.Update
	drawn *progressbar.ProgressBar
}

func (b *bar) show(update progress.Update) {
	if b.began.IsZero() {
		b.began = time.Now()
	}
	if update.Step != b.last.Step || update.Total != b.last.Total || update.Done < b.last.Done {
		b.clear()
	}
	b.last = update
	if b.drawn == nil {
		b.drawn = b.start(update)
		b.drawn.StartWithoutRender() // there is no rate to show yet
	} else if time.Since(b.began) > patience {
		_ = b.drawn.Set64(update.Done) // a bar that cannot be drawn must not stop the work
	}
}

func (b *bar) start(update progress.Update) *progressbar.ProgressBar {
	total := update.Total
	if total <= 0 {
		total = -1 // a spinner
	}
	theme := progressbar.Theme{Saucer: "=", SaucerHead: ">", SaucerPadding: " ", BarStart: "(", BarEnd: ")"}
	if b.colour {
		theme.Saucer, theme.SaucerHead = "[green]=[reset]", "[green]>[reset]"
	}
	options := []progressbar.Option{
		progressbar.OptionSetWriter(b.out),
		progressbar.OptionSetDescription(b.label(update.Step)),
		progressbar.OptionSetTheme(theme),
		progressbar.OptionEnableColorCodes(b.colour),
		progressbar.OptionSetWidth(12),
		progressbar.OptionThrottle(redraw),
		progressbar.OptionSpinnerType(9),
		progressbar.OptionClearOnFinish(),
	}
	if update.Bytes {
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
