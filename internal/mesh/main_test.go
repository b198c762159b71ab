package mesh

import (
	"testing"

	"airfair/internal/testbed/leak"
)

func TestMain(m *testing.M) { leak.Check(m) }
