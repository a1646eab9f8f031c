package cox

import (
	"math"

	"bigfit/engine/design"
	"bigfit/internal/spill"
)

// Times that differ only by rounding are one time. The relative tolerance is
// coxph's. Unlike coxph's, a tie never spans more than the tolerance and there
// is an absolute cap, so that close times and timestamps do not run together.
const (
	roundingTolerance = 0x1p-26
	maxRoundingError  = 1e-5
)

// marks say what an item of a tile does.
type marks uint8

const (
	hasEvent   marks = 1 << iota
	tiedEvent        // one of several at its time
	lastEvent        // of those at its time
	firstInSet       // the risk set is empty before this item
)

// timeline finds the ties and the empty risk sets among sorted records, and
// passes the records on with each time's events last.
type timeline struct {
	builder *tileBuilder
	maxGap  float64 // under the shortest interval, whose ends must stay apart

	stratum  design.Key
	earliest float64 // time that still ties with the current one
	started  bool
	atRisk   int64

	// The current time's events: the latest one, and any before it.
	held   []uint64
	events *spill.Tape
	reader *spill.Reader
}

func (t *timeline) add(record []uint64) {
	f := t.builder.format
	var stratum design.Key
	if f.time > 0 {
		stratum = design.Key(record)
	}
	time := math.Float64frombits(timeKey(record[f.time]))
	if newStratum := !t.started || stratum != t.stratum; newStratum || time < t.earliest {
		t.endTime()
		if newStratum {
			t.stratum, t.atRisk, t.started = stratum, 0, true
		}
		t.earliest = time - min(roundingTolerance*math.Abs(time), t.maxGap)
	}
	switch record[f.tag] >> kindShift {
	case leaves:
		t.atRisk--
		t.builder.add(record, 0)
	case entersCensored:
		t.enter(record, 0)
	default:
		if len(t.held) > 0 {
			spill.Write(t.events, []int64{int64(len(t.held))})
			spill.Write(t.events, t.held)
		}
		t.held = append(t.held[:0], record...)
	}
}

func (t *timeline) enter(record []uint64, m marks) {
	if t.atRisk == 0 {
		m |= firstInSet
	}
	t.atRisk++
	t.builder.add(record, m)
}

// endTime passes on the events of the current time.
func (t *timeline) endTime() {
	if len(t.held) == 0 {
		return
	}
	m := hasEvent
	if t.events.Len() > 0 {
		m |= tiedEvent
		t.replayEvents(m)
	}
	t.enter(t.held, m|lastEvent)
	t.held = t.held[:0]
}

func (t *timeline) replayEvents(m marks) {
	if t.reader == nil {
		t.reader = t.events.NewReader()
	}
	for at := int64(0); at < t.events.Len(); at = t.reader.Position() {
		t.reader.MoveTo(at)
		words := spill.Read[int64](t.reader, 1)[0]
		if words == 0 {
			break // the scratch file failed, which its pool reports
		}
		t.enter(spill.Read[uint64](t.reader, int(words)), m)
	}
	t.events.Reset()
}
