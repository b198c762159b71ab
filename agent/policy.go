package agent

import (
	"fmt"
	"strings"

	"airfair/agent/internal/policy"
)

// A PolicyName selects an algorithm.
type PolicyName string

// Fair is the default policy.
const Fair PolicyName = "fair"

// A PolicyInfo describes a policy to people.
type PolicyInfo struct {
	Name PolicyName `json:"name"`
	Does string     `json:"does"`
	// Source is the paper and the place in it.
	Source string `json:"source"`
	// Needs is what clients and drivers must offer for all of it to work.
	Needs string `json:"needs"`
}

// Policies lists the policies, the default first.
func Policies() []PolicyInfo {
	var list []PolicyInfo
	for _, p := range policy.Kinds() {
		list = append(list, PolicyInfo{PolicyName(p.Name), p.Does, p.Source, p.Needs})
	}
	return list
}

// ParsePolicy checks a name. Its error lists the known ones.
func ParsePolicy(s string) (PolicyName, error) {
	var known []string
	for _, p := range policy.Kinds() {
		if p.Name == s {
			return PolicyName(s), nil
		}
		known = append(known, p.Name)
	}
	return "", fmt.Errorf("unknown policy %q: choose one of %s", s, strings.Join(known, ", "))
}
