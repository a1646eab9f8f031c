//go:build !noparquet

package ingest

import (
	"errors"
	"fmt"
	"io/fs"

	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/parquet"
	"bigfit/ingest/internal/source"
	"bigfit/internal/safefile"
)

func (j *job) readParquet(file *inputFile, in *source.Input) error {
	file.byRow = true
	content, err := in.Whole(j.scratchDir())
	if err != nil {
		return err
	}
	table, err := parquet.Open(content, j.missing().Numbers())
	if err != nil {
		return explainParquet(file.name, err)
	}
	binding, err := j.bindParquet(file, table)
	if err != nil {
		return err
	}
	p := &parquetFile{job: j, file: file, table: table, binding: binding, groups: table.GroupRows}
	p.most = wholeTiles(min(blockRows(len(binding.from)), maxPieceBytes/table.RowBytes))
	fits, err := p.fitsInMemory()
	if err != nil {
		return err
	}
	if !fits {
		scratch, remove, err := safefile.Scratch(j.scratchDir())
		if err != nil {
			return err
		}
		defer remove()
		p.staging = &parquet.Staging{File: scratch}
	}
	return j.runWorkers(func() {}, func() worker { return &parquetWorker{file: p} })
}

// A parquetFile is what the workers on one Parquet file share.
type parquetFile struct {
	*job
	file    *inputFile
	table   *parquet.File
	binding *binding

	most       int     // rows in a block
	groups     []int64 // the rows of the row groups not yet begun
	left, size int64   // the rows left in those begun, and the rows of each of their blocks
	last       turns   // of the block dealt last

	staging *parquet.Staging // if the columns must be read one at a time
	runs    [][]parquet.Run  // by column, of the blocks left
}

// fitsInMemory reports whether a page of every column can be held at once.
func (p *parquetFile) fitsInMemory() (bool, error) {
	const mostUnasked = 768 << 20 // a page can claim gigabytes in a few bytes
	var all, largest int64
	var widest string
	for _, c := range p.table.Columns {
		bytes, err := c.Footprint()
		if err != nil {
			return false, explainParquet(p.file.name, fmt.Errorf("column %q: %w", c.Name, err))
		}
		if all += bytes; bytes > largest {
			largest, widest = bytes, c.Name
		}
	}
	// The rest of the budget is for the block, and for pages that await collection.
	if needed := 2 * largest; needed > p.Memory {
		text := fmt.Sprintf("%s: the pages of column %q are so large that it needs --memory %dMiB", p.file.name, widest, needed>>20+1)
		if largest > max(p.Memory, mostUnasked) {
			return false, fmt.Errorf("%s\n  Give that, or write the file with smaller pages.", text)
		}
		p.noteFile("pages", "warning: "+text+", and is read past the budget")
	}
	return all <= p.Memory/3, nil
}

// nextRows returns the rows of the next block, or 0 at the end. Blocks end with a
// row group, in the same places for any budget and any number of threads.
func (p *parquetFile) nextRows() (int, error) {
	if p.left == 0 {
		for len(p.groups) > 0 && p.left < int64(p.most) {
			p.left, p.groups = p.left+p.groups[0], p.groups[1:]
		}
		blocks := max(p.left-1, 0)/int64(p.most) + 1
		p.size = min(int64(p.most), ((p.left-1)/blocks/64+1)*64)
		if err := p.stage(); err != nil {
			return 0, err
		}
	}
	rows := min(p.size, p.left)
	p.left -= rows
	return int(rows), nil
}

// stage puts the row groups just begun in the scratch file, if there is one.
func (p *parquetFile) stage() error {
	if p.staging == nil {
		return nil
	}
	p.staging.Reset()
	p.runs = make([][]parquet.Run, len(p.table.Columns))
	for from, c := range p.table.Columns {
		for left := p.left; left > 0; left -= p.size {
			if err := p.ctx.Err(); err != nil {
				return err
			}
			run, err := p.staging.Put(c, int(min(p.size, left)))
			if err != nil {
				return explainParquet(p.file.name, fmt.Errorf("column %q: %w", c.Name, err))
			}
			p.runs[from] = append(p.runs[from], run)
		}
		c.PassMemory(p.table.Columns[(from+1)%len(p.runs)])
	}
	return nil
}

func explainParquet(name string, err error) error {
	_, unsupported := errors.AsType[*parquet.UnsupportedError](err)
	switch _, system := errors.AsType[*fs.PathError](err); {
	case system:
		return fmt.Errorf("%s: %w\n  Check the disk, and the free space beside the store.", name, err)
	case errors.Is(err, parquet.ErrEncrypted):
		return fmt.Errorf("%s: %w\n  Decrypt it with the tool that wrote it.", name, err)
	case unsupported:
		return fmt.Errorf("%s: %w, which cannot be read\n  Write the file again with the usual settings.", name, err)
	}
	return fmt.Errorf("%s: cannot be read as Parquet: %w\n  The file is damaged, cut short or in another format. Copy or export it again.", name, err)
}

// bindParquet lets the file's own types stand wherever no kind was fixed.
func (j *job) bindParquet(file *inputFile, table *parquet.File) (*binding, error) {
	if len(table.Repeated) > 0 {
		if len(table.Columns) == 0 {
			return nil, fmt.Errorf("%s: has only columns of lists or maps: %s\n  Flatten them into one value a row.", file.name, quotedList(table.Repeated))
		}
		j.noteFile("lists", fmt.Sprintf("%s: left out the lists or maps in %s", file.name, quotedList(table.Repeated)))
	}
	if err := checkWidth(file, len(table.Columns)); err != nil {
		return nil, err
	}
	names := make([]string, len(table.Columns))
	for i, c := range table.Columns {
		names[i] = c.Name
	}
	b, err := j.bind(file, names)
	if err != nil {
		return nil, err
	}
	for c, from := range b.from {
		switch spec := &b.specs[c]; {
		case from == absent:
		case table.Columns[from].IsText:
			spec.Text = spec.Text || j.columns[c].fixedBy == byValues
		case spec.Allowed&cell.Numbers != 0:
			spec.Allowed = spec.Allowed&^cell.Numbers | cell.Point.Set()
		}
	}
	return b, nil
}
