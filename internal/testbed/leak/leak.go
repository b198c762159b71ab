// Package leak fails a package's tests if they leave a goroutine running.
package leak

import (
	"fmt"
	"os"
	"testing"
	"time"

	"go.uber.org/goleak"
)

// patience is longer than goleak's own, since memberlist sits out a probe that is
// under way even after its shutdown. Only a failure waits so long.
const patience = 30 * time.Second

// Check is the body of a TestMain.
func Check(m *testing.M) {
	code := m.Run()
	for deadline := time.Now().Add(patience); code == 0; {
		err := goleak.Find()
		if err == nil {
			break
		}
		if time.Now().After(deadline) {
			fmt.Fprintln(os.Stderr, err)
			code = 1
		}
	}
	os.Exit(code)
}
