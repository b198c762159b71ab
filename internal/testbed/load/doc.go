// Package load holds the benchmarks of whole daemons: how soon a large mesh
// forms, and what an agent costs in traffic, memory and processor time. `make
// bench-load` runs them, and docs/security.md has the figures.
package load
