package console

import (
	"encoding/json"
	"time"
)

// event is a line of standard error for a program to read.
type event struct {
	Kind  string `json:"kind"` // note, error or progress
	Text  string `json:"text"`
	Done  int64  `json:"done,omitempty"`
	Total int64  `json:"total,omitempty"`
}

func (c *Console) emit(e event) { _ = json.NewEncoder(c.stderr).Encode(e) } // there is nowhere else to say so

func (c *Console) emitProgress(u update) {
	if c.lastEvent.IsZero() {
		c.lastEvent = time.Now()
	} else if time.Since(c.lastEvent) > patience {
		c.lastEvent = time.Now()
		c.emit(event{"progress", u.step, u.done, u.total})
	}
}
