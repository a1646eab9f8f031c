package formula

import (
	"math"

	"github.com/zeebo/xxh3"

	"bigfit/engine/design"
	"bigfit/internal/formula/expr"
	"bigfit/internal/rows"
)

func (r *reader) fillClusters() {
	p, b := r.source.plan, &r.batch
	memos := r.keys[len(p.strata):]
	b.Clusters = b.Clusters[:0]
	for k, way := range p.clusters {
		var keys []design.Key
		if !r.source.unfilled[k] {
			keys = r.jointKeys(way, memos)
		}
		b.Clusters, memos = append(b.Clusters, keys), memos[len(way):]
	}
}

// jointKeys groups the rows by all of the nodes together. It returns nil for no nodes.
func (r *reader) jointKeys(nodes []*expr.Node, memos []expr.Memo[design.Key]) (joint []design.Key) {
	for k, n := range nodes {
		keys := r.keysOf(n, &memos[k])
		for i, key := range joint {
			keys[i] = rows.JoinKeys(key, keys[i])
		}
		joint = keys
	}
	return joint
}

func (r *reader) keysOf(n *expr.Node, memo *expr.Memo[design.Key]) []design.Key {
	keys := r.groups.next(r.n)
	if n.Type.Categorical() {
		v := r.Eval(n)
		expr.Lookup(keys, memo.Table(&v.Levels, design.Key{}, hashKey), keep(&r.ints, v.Codes, r.batch.Kept))
		return keys
	}
	for i, x := range r.numbers(n) {
		keys[i] = design.Key{math.Float64bits(x + 0)} // adding 0 turns -0 into 0
	}
	return keys
}

func hashKey(text []byte) design.Key {
	h := xxh3.Hash128(text)
	return design.Key{h.Lo, h.Hi}
}
