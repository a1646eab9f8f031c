// Package opaque holds the insides of public types, which the rest of the
// module must reach, but which no other program may rely on.
package opaque

// Box holds a value. A public struct that embeds it under a private name shows
// nothing of it.
type Box[T any] struct{ value T }

func (b *Box[T]) inside() *T { return &b.value }

// Inside returns the place of the value in a struct that embeds a Box.
func Inside[T any](holder interface{ inside() *T }) *T { return holder.inside() }
