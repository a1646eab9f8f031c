// Package lanes holds the sparse products that serve four vectors at once, so that one
// look-up of an index does four times the work.
package lanes

// Width is the number of vectors.
const Width = 4

// Lanes is one element of each vector.
type Lanes [Width]float64

// Add adds scale times other.
func (l *Lanes) Add(scale float64, other *Lanes) {
	l[0], l[1], l[2], l[3] = l[0]+scale*other[0], l[1]+scale*other[1], l[2]+scale*other[2], l[3]+scale*other[3]
}

// Scale multiplies each lane.
func (l *Lanes) Scale(by float64) { l[0], l[1], l[2], l[3] = by*l[0], by*l[1], by*l[2], by*l[3] }

// Dot returns the dot product in each lane.
func Dot(x, y []Lanes) Lanes {
	var s0, s1, s2, s3 float64
	y = y[:len(x)]
	for i := range x {
		a, b := &x[i], &y[i]
		s0, s1, s2, s3 = s0+a[0]*b[0], s1+a[1]*b[1], s2+a[2]*b[2], s3+a[3]*b[3]
	}
	return Lanes{s0, s1, s2, s3}
}

// Axpy sets dst to y plus a times x, with each lane's own a. dst may be x or y.
func Axpy(dst []Lanes, a Lanes, x, y []Lanes) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		d, u, v := &dst[i], &x[i], &y[i]
		d[0], d[1], d[2], d[3] = v[0]+a[0]*u[0], v[1]+a[1]*u[1], v[2]+a[2]*u[2], v[3]+a[3]*u[3]
	}
}

// Split copies each lane of rows into a column.
func Split(columns [][]float64, rows []Lanes) {
	c0, c1, c2, c3 := columns[0][:len(rows)], columns[1][:len(rows)], columns[2][:len(rows)], columns[3][:len(rows)]
	for i := range rows {
		row := &rows[i]
		c0[i], c1[i], c2[i], c3[i] = row[0], row[1], row[2], row[3]
	}
}

// Join is the inverse of Split, with each row scaled.
func Join(rows []Lanes, columns [][]float64, scale []float64) {
	c0, c1, c2, c3 := columns[0][:len(rows)], columns[1][:len(rows)], columns[2][:len(rows)], columns[3][:len(rows)]
	for i, by := range scale[:len(rows)] {
		row := &rows[i]
		row[0], row[1], row[2], row[3] = by*c0[i], by*c1[i], by*c2[i], by*c3[i]
	}
}
