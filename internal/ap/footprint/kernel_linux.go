package footprint

import (
	"bytes"
	"os"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// ShunHugePages starts the program anew without transparent huge pages, if the kernel
// gives them unasked, as Debian's does. Each takes 2 MB however little of it is used,
// and the heap has its first before main runs. If that fails, the program goes on.
func ShunHugePages() {
	policy, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled") // absent on most routers
	if !bytes.Contains(policy, []byte("[always]")) || !withHugePages() {
		return
	}
	// The setting outlasts the exec, so there is no second one.
	self, err := os.Executable()
	if err == nil && unix.Prctl(unix.PR_SET_THP_DISABLE, 1, 0, 0, 0) == nil && !withHugePages() {
		_ = unix.Exec(self, os.Args, os.Environ())
	}
}

func withHugePages() bool {
	disabled, err := unix.PrctlRetInt(unix.PR_GET_THP_DISABLE, 0, 0, 0, 0)
	return err == nil && disabled == 0
}

// timerSlack is how late the kernel may end a sleep. While a program works, Go's
// monitor thread looks at it every 20 µs, and moves it to another thread if it is in
// a system call. That costs a daemon with short bursts of work much of its time.
const timerSlack = 4 * time.Millisecond

func slackenTimers() {
	// New threads inherit it. A build with cgo is refused, and only wakes more often.
	_, _, _ = syscall.AllThreadsSyscall(unix.SYS_PRCTL, unix.PR_SET_TIMERSLACK, uintptr(timerSlack.Nanoseconds()), 0)
}
