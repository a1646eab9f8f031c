//go:build !noparquet

package ingest

import (
	"errors"
	"fmt"
	"io/fs"

	"bigfit/ingest/internal/cell"
	"bigfit/ingest/internal/column"
	"bigfit/ingest/internal/parquet"
	"bigfit/ingest/internal/source"
	"bigfit/internal/safefile"
	"bigfit/internal/store/codec"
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
	p := &parquetFile{job: j, file: file, table: table, block: newBlock(binding, column.NewBuilder(0, '.', j.missing()))}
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
	// Blocks end with a row group, in the same places for any budget.
	most, rows := wholeTiles(min(blockRows(len(binding.from)), maxPieceBytes/table.RowBytes)), int64(0)
	for g, groupRows := range table.GroupRows {
		if rows += groupRows; rows >= int64(most) || g == len(table.GroupRows)-1 {
			if err := p.readGroups(rows, most); err != nil {
				return err
			}
			rows = 0
		}
	}
	return nil
}

// A parquetFile is one that is being read.
type parquetFile struct {
	*job
	file    *inputFile
	table   *parquet.File
	block   *block
	reader  parquet.Reader
	staging *parquet.Staging // if the columns must be read one at a time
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

// readGroups writes the rows of the next row groups, in even blocks of no more than most.
func (p *parquetFile) readGroups(rows int64, most int) error {
	blocks := (rows-1)/int64(most) + 1
	size := min(int64(most), ((rows-1)/blocks/64+1)*64)
	sizeOf := func(block int64) int { return int(min(size, rows-block*size)) }
	blocks = (rows-1)/size + 1
	runs, err := p.stage(blocks, sizeOf)
	for k := int64(0); k < blocks && err == nil; k++ {
		err = p.writeBlock(sizeOf(k), func(from int) ([]float64, error) {
			if p.staging != nil {
				return p.staging.Get(runs[from][k], p.block.builder)
			}
			return p.reader.Read(p.table.Columns[from], sizeOf(k), p.block.builder)
		})
	}
	return err
}

// stage puts so many blocks of each column in the scratch file, if there is one.
func (p *parquetFile) stage(blocks int64, sizeOf func(int64) int) ([][]parquet.Run, error) {
	if p.staging == nil {
		return nil, nil
	}
	p.staging.Reset()
	runs := make([][]parquet.Run, len(p.table.Columns))
	for from, c := range p.table.Columns {
		for k := range blocks {
			if err := p.ctx.Err(); err != nil {
				return nil, err
			}
			run, err := p.staging.Put(c, sizeOf(k))
			if err != nil {
				return nil, explainParquet(p.file.name, fmt.Errorf("column %q: %w", c.Name, err))
			}
			runs[from] = append(runs[from], run)
		}
		c.PassMemory(p.table.Columns[(from+1)%len(runs)])
	}
	return runs, nil
}

// writeBlock takes each column from read, which gives numbers or else spells its cells to the builder.
func (p *parquetFile) writeBlock(rows int, read func(from int) ([]float64, error)) error {
	if err := p.ctx.Err(); err != nil {
		return err
	}
	b := p.block
	err := b.encode(nil, rows, func(from int, dst *codec.Chunk, ev *column.Evidence, spec *column.Spec) error {
		b.builder.StartWords()
		numbers, err := read(from)
		switch {
		case err != nil:
			return fmt.Errorf("column %q: %w", p.table.Columns[from].Name, err)
		case numbers != nil:
			b.builder.Floats(dst, ev, spec, numbers)
		default:
			b.builder.Words(dst, ev, spec)
		}
		return nil
	})
	if err != nil {
		return explainParquet(p.file.name, err)
	}
	first := p.file.Rows + 1
	defer func() { p.progress("reading "+p.file.name, p.file.Rows, p.table.Rows, false) }()
	return p.commitBlock(b, func(row int32) int64 { return first + int64(row) })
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
