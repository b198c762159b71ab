// Package bench holds the benchmarks behind docs/measurements.md. `make bench` runs
// them. Each takes one pass and reports its figures as metrics.
package bench
