package vm

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sys/unix"
)

// lockPrefix ignores TMPDIR, because the limit is the whole host's.
const lockPrefix = "/tmp/airfair-lab-"

// ownTurn keeps each process to one place in the host's queue, so that a run
// of one scenario does not wait for the whole of another's run of thirty.
var ownTurn sync.Mutex

// takeSlot waits until fewer than AIRFAIR_LAB_MACHINES guests run on this
// host. Closing the file, or the end of the process, frees the slot.
func takeSlot() (*os.File, error) {
	slots := 2
	if s := os.Getenv("AIRFAIR_LAB_MACHINES"); s != "" {
		var err error
		if slots, err = strconv.Atoi(s); err != nil || slots < 1 {
			return nil, fmt.Errorf("AIRFAIR_LAB_MACHINES is %q, not a number above 0", s)
		}
	}
	ownTurn.Lock()
	defer ownTurn.Unlock()
	queue, err := lock(lockPrefix+"queue", true)
	if err != nil {
		return nil, err
	}
	defer queue.Close()
	for ; ; time.Sleep(200 * time.Millisecond) {
		for i := range slots {
			slot, err := lock(lockPrefix+"slot-"+strconv.Itoa(i), false)
			if !errors.Is(err, unix.EWOULDBLOCK) {
				return slot, err
			}
		}
	}
}

// lock takes the exclusive lock on a file, which it creates if need be.
func lock(name string, wait bool) (*os.File, error) {
	// In /tmp, O_CREATE is refused on a file that another user made.
	f, err := os.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		f, err = os.OpenFile(name, os.O_RDONLY|os.O_CREATE, 0o644)
	}
	if err != nil {
		return nil, err
	}
	how := unix.LOCK_EX
	if !wait {
		how |= unix.LOCK_NB
	}
	for err = unix.EINTR; errors.Is(err, unix.EINTR); {
		err = unix.Flock(int(f.Fd()), how)
	}
	if err != nil {
		f.Close()
		return nil, fmt.Errorf("lock %s: %w", name, err)
	}
	return f, nil
}
