// Package bench holds the benchmarks. Each takes one pass and reports its figures as
// metrics.
//
// `make bench` runs those of the simulator, for docs/measurements.md, and `make bench-busy`
// only that of the busy hour. `make bench-load` runs those of whole daemons, for
// docs/security.md: how soon a large mesh forms, and what an agent costs in traffic,
// memory and processor time.
package bench
