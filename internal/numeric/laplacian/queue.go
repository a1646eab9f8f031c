package laplacian

import "slices"

// mostBuckets is the degree past which the order of elimination no longer matters.
const mostBuckets = 1024

// queue hands out nodes by their degrees, which change as it does so.
type queue struct {
	degree  []int32
	buckets [mostBuckets][]int32
	bucket  []int32 // where each node waits; any other entry for it is stale
	least   int32
}

func newQueue(degree []int32) *queue {
	q := &queue{degree: degree, bucket: slices.Repeat([]int32{mostBuckets}, len(degree))}
	for node := range degree {
		q.update(int32(node))
	}
	return q
}

func (q *queue) proper(node int32) int32 { return min(q.degree[node], mostBuckets-1) }

// update heeds a fall in a node's degree. A rise is seen when its turn comes.
func (q *queue) update(node int32) {
	if to := q.proper(node); to < q.bucket[node] {
		q.buckets[to], q.bucket[node], q.least = append(q.buckets[to], node), to, min(q.least, to)
	}
}

func (q *queue) pop() int32 {
	for q.least < mostBuckets {
		waiting := &q.buckets[q.least]
		if len(*waiting) == 0 {
			q.least++
			continue
		}
		node := (*waiting)[len(*waiting)-1]
		switch *waiting = (*waiting)[:len(*waiting)-1]; {
		case q.bucket[node] != q.least:
		case q.proper(node) > q.least:
			q.bucket[node] = mostBuckets
			q.update(node)
		default:
			q.bucket[node] = none
			return node
		}
	}
	return none
}
