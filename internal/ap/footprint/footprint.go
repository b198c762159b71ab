// Package footprint fits Go's runtime, whose defaults suit a server, to an access point.
package footprint

import (
	"os"
	"runtime"
	"runtime/debug"
)

// gcPercent starts a collection at 2.4 MB of heap, where Go's default waits for 4.
// A busy agent holds about 1 MB, so any less would make collections far more frequent.
const gcPercent = 60

// Shrink keeps the heap small and the wake-ups few, and runs the program on one
// processor at a time: each further one has caches of its own, and spins whenever
// there is work. GOGC and GOMAXPROCS in the environment win.
func Shrink() {
	slackenTimers()
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	if os.Getenv("GOMAXPROCS") == "" {
		runtime.GOMAXPROCS(1)
	}
}
