package lab

import (
	"os"
	"testing"
)

// Long skips a scenario that costs too much for every run, unless `make lab-long` asks for it.
func Long(t *testing.T) {
	t.Helper()
	if os.Getenv("AIRFAIR_LAB_LONG") == "" && os.Getenv(guestMark) == "" {
		t.Skip("it is long; `make lab-long` runs it")
	}
}
