// Package scenarios holds the lab's scenarios. They need the build tag "lab",
// which `make lab` sets, so that `go test ./...` boots no guest.
package scenarios
