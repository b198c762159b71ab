// Package plugin lists the policies that a program has brought from another module.
package plugin

import "airfair/policy"

// A Policy is one of them.
type Policy struct {
	policy.Definition
	// Guard runs the policy's code. If it returns an error, the function may still be running.
	Guard func(func() error) error
}

// Policies is set once, before any agent starts.
var Policies []Policy
