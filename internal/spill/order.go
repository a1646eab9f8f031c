package spill

import (
	"math"
	"math/bits"
)

const (
	fewItems     = 24 // insertion sort is quicker up to here
	maxDigitBits = 11
)

// Item stands for something to be sorted.
type Item struct {
	At  int // the caller's handle
	key uint64
}

// FloatKey maps numbers to integers in the same order, both zeros to one key.
func FloatKey(x float64) uint64 {
	if x == 0 {
		return 1 << 63
	}
	b := math.Float64bits(x)
	return b ^ (uint64(int64(b)>>63) | 1<<63)
}

// KeyFloat is the inverse of FloatKey.
func KeyFloat(key uint64) float64 {
	return math.Float64frombits(key ^ (uint64(int64(^key)>>63) | 1<<63))
}

// Order sorts items stably by keys of the given number of words, the first
// being the most significant. scratch is as long as items.
func Order(items, scratch []Item, words int, key func(at, word int) uint64) {
	orderFrom(items, scratch, 0, words, key)
}

func orderFrom(items, scratch []Item, word, words int, key func(at, word int) uint64) {
	for i := range items {
		items[i].key = key(items[i].At, word)
	}
	radixSort(items, scratch)
	if word+1 == words {
		return
	}
	for len(items) > 0 {
		equal := 1
		for equal < len(items) && items[equal].key == items[0].key {
			equal++
		}
		if equal > 1 {
			orderFrom(items[:equal], scratch, word+1, words, key)
		}
		items = items[equal:]
	}
}

// radixSort splits items by the highest bits in which their keys differ.
func radixSort(items, scratch []Item) {
	if len(items) <= fewItems {
		insertionSort(items)
		return
	}
	least, most := items[0].key, items[0].key
	for _, item := range items {
		least, most = min(least, item.key), max(most, item.key)
	}
	if least == most {
		return
	}
	shift := max(bits.Len64(most-least)-min(bits.Len(uint(len(items))), maxDigitBits), 0)
	var counters [1 << maxDigitBits]int32
	next := counters[:(most-least)>>shift+1]
	for _, item := range items {
		next[(item.key-least)>>shift]++
	}
	var start int32
	for digit, count := range next {
		next[digit], start = start, start+count
	}
	for _, item := range items {
		digit := (item.key - least) >> shift
		scratch[next[digit]] = item
		next[digit]++
	}
	copy(items, scratch)
	start = 0
	for _, end := range next {
		if end-start > fewItems {
			radixSort(items[start:end], scratch)
		} else if end-start > 1 {
			insertionSort(items[start:end])
		}
		start = end
	}
}

func insertionSort(items []Item) {
	for i := 1; i < len(items); i++ {
		item, j := items[i], i
		for ; j > 0 && items[j-1].key > item.key; j-- {
			items[j] = items[j-1]
		}
		items[j] = item
	}
}
