//go:build !linux

package footprint

// ShunHugePages has nothing to do.
func ShunHugePages() {}

func slackenTimers() {}
