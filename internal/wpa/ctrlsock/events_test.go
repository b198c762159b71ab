package ctrlsock

import (
	"strings"
	"testing"
)

func FuzzParseEvent(f *testing.F) {
	f.Add("<3>AP-CSA-FINISHED freq=2437 dfs=0")
	f.Add("OK\n")
	f.Fuzz(func(t *testing.T, message string) {
		if e, ok := parseEvent(message); ok && (message[0] != '<' || strings.Contains(e.Name, " ")) {
			t.Errorf("%q gave %+v", message, e)
		}
	})
}
