// Command bigfit fits regression models to tables that are larger than memory.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"bigfit/cmd/bigfit/internal/console"
	"bigfit/internal/fitted"
	"bigfit/internal/text/usage"
)

const (
	exitFailure      = 1
	exitUsage        = 2
	exitNotConverged = 3
	exitSignal       = 128 // plus the signal's number

	// grace is how long a command gets to tidy up after a signal. Only one that
	// is stuck in a system call, such as a write to a full pipe, uses it up.
	grace = 1500 * time.Millisecond
)

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as it is under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	signal.Ignore(syscall.SIGPIPE) // a closed pipe becomes an error, so scratch files still go

	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	screen := console.New(os.Stdout, os.Stderr)
	done := make(chan error, 1)
	go func() { done <- execute(ctx, screen, args) }()

	select {
	case err := <-done:
		return finish(screen, err)
	case received := <-signals:
		cancel()
		select {
		case err := <-done:
			if err == nil {
				return finish(screen, nil)
			}
		case <-time.After(grace):
		}
		screen.Error(fmt.Errorf("stopped by a signal (%v)", received))
		number, _ := received.(syscall.Signal)
		return exitSignal + int(number)
	}
}

// finish reports err and returns the exit code for it.
func finish(screen *console.Console, err error) int {
	screen.ClearProgress()
	if err == nil || closedPipe(err) {
		return 0
	}
	screen.Error(err)
	switch {
	case errors.Is(err, usage.Err):
		return exitUsage
	case errors.Is(err, fitted.ErrNotConverged):
		return exitNotConverged
	}
	return exitFailure
}
