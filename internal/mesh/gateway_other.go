//go:build !linux

package mesh

// gateways cannot read the routes here, so any link may lead to the internet.
func gateways() (func(index int) bool, error) { return func(int) bool { return true }, nil }
