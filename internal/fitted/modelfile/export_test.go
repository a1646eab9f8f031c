package modelfile

// For the fixtures' tests, which predict and so cannot be in this package.

const SummedClusters = summedClusters

var Store, Encode, Decode, InsideState = store, encode, decode, insideState
