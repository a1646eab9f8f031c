package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"bigfit/internal/fitted/worker"
	"bigfit/internal/remote"
)

// worker is the command that a Dask worker runs for each task.
func (a *app) worker() *cobra.Command {
	return a.command(&cobra.Command{Use: "worker", Hidden: true}, func(ctx context.Context, _ []string) error {
		in := bufio.NewReader(os.Stdin)
		task, err := remote.Accept(in, os.Stdout, versionText())
		if err != nil {
			return err
		}
		limitMemory(task.Memory)
		ctx, cancel := context.WithCancel(ctx)
		defer cancel()
		go func() { // the input ends only if whoever wants the answer has died
			_, _ = io.Copy(io.Discard, in)
			cancel()
		}()
		out := bufio.NewWriter(os.Stdout)
		return cmp.Or(worker.Answer(ctx, task, out), out.Flush())
	})
}

func (a *app) dask(f flags, target **remote.Target) {
	f.custom("dask", "ADDRESS", "", "give the exact passes, or each level's fit, to the Dask cluster at this address", func(address string) error {
		if strings.TrimSpace(address) == "" {
			return errors.New("Give the scheduler's address, such as tcp://head:8786.")
		}
		*target = remote.Dask(address)
		(*target).Version, (*target).Note = versionText(), a.screen.Note
		return nil
	})
}
