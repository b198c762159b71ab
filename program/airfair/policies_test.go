package airfair

import (
	"strings"
	"testing"

	"airfair/internal/plugin"
	"airfair/policy"
)

func TestAFailedPolicyGivesNoResult(t *testing.T) {
	t.Cleanup(func() { plugin.Policies = nil })
	ctx := install(t.Context(), []policy.Definition{{Name: "mine", New: func(policy.Settings) policy.Policy { panic("no model") }}})
	var out, errs strings.Builder
	status := run(ctx, []string{"sim", rooms, "--policy", "mine", "--json"}, &out, &errs)
	if want := "the policy mine has failed: it panicked at policies_test.go:"; status != 1 || out.Len() > 0 || !strings.Contains(errs.String(), want) {
		t.Errorf("status %d, output %q, errors %q", status, &out, &errs)
	}
}
