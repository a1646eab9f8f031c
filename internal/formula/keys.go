package formula

import (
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
func (r *reader) jointKeys(nodes []*expr.Node, memos []expr.Memo[design.Key]) []design.Key {
	if nodes == nil {
		return nil
	}
	return keep(&r.groups, r.allKeys(&r.groups, nodes, memos), r.batch.Kept)
}

// allKeys is jointKeys for every row of the run.
func (f *frame) allKeys(lender *arena[design.Key], nodes []*expr.Node, memos []expr.Memo[design.Key]) (joint []design.Key) {
	for k, n := range nodes {
		keys := keysOf(lender.next(f.hi-f.lo), n, f.Eval(n), &memos[k])
		for i, key := range joint {
			keys[i] = rows.JoinKeys(key, keys[i])
		}
		joint = keys
	}
	return joint
}

func keysOf(keys []design.Key, n *expr.Node, v *expr.Vector, memo *expr.Memo[design.Key]) []design.Key {
	if n.Type.Categorical() {
		expr.Lookup(keys, memo.Table(&v.Levels, design.Key{}, hashKey), v.Codes)
		return keys
	}
	for i, x := range v.Numbers {
		keys[i] = design.NumberKey(x)
	}
	return keys
}

func hashKey(text []byte) design.Key {
	h := xxh3.Hash128(text)
	return design.Key{h.Lo, h.Hi}
}
