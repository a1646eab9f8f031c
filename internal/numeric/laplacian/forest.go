package laplacian

// Forest tracks which nodes are connected, by union-find. Each element is a node's parent.
type Forest []int32

// NewForest returns so many nodes, none connected.
func NewForest(nodes int) Forest {
	f := make(Forest, nodes)
	for node := range f {
		f[node] = int32(node)
	}
	return f
}

// Root returns the lowest node that is connected to the given one.
func (f Forest) Root(node int32) int32 {
	for f[node] != node {
		f[node] = f[f[node]]
		node = f[node]
	}
	return node
}

// Join connects two nodes, and reports whether they were apart.
func (f Forest) Join(a, b int32) bool {
	a, b = f.Root(a), f.Root(b)
	f[max(a, b)] = min(a, b)
	return a != b
}
