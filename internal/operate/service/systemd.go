package service

import (
	"errors"
	"fmt"
	"net"
	"os"
	"strconv"
	"time"
)

// sendLimit bounds the wait for a service manager that does not read.
const sendLimit = time.Second

// sayReady says that the daemon has started, or that a reload has ended, well or badly.
func sayReady() error { return send("READY=1") }

// sayReloading says that a reload has begun. [sayReady] must follow.
func sayReloading() error { return send("RELOADING=1") }

// sayStopping says that the daemon has begun to shut down.
func sayStopping() error { return send("STOPPING=1") }

// ping tells the watchdog that the daemon is alive. It belongs in the loop
// whose hanging should end in a restart.
func ping() error { return send("WATCHDOG=1") }

// pingInterval returns how often to call [ping], which is a third of the
// watchdog's limit, or 0 if no watchdog watches this process.
func pingInterval() time.Duration {
	if pid := os.Getenv("WATCHDOG_PID"); pid != "" && pid != strconv.Itoa(os.Getpid()) {
		return 0
	}
	// 53 bits of microseconds fit in a Duration.
	limit, err := strconv.ParseUint(os.Getenv("WATCHDOG_USEC"), 10, 53)
	if err != nil {
		return 0
	}
	return time.Duration(limit) * time.Microsecond / 3
}

// send opens a socket for each message, so it outlives a restart of the manager.
func send(state string) error {
	// Package net reads a leading @ as systemd means it: an abstract address.
	path := os.Getenv("NOTIFY_SOCKET")
	if path == "" {
		return nil
	}
	c, err := net.DialUnix("unixgram", nil, &net.UnixAddr{Net: "unixgram", Name: path})
	if err == nil {
		if err = c.SetWriteDeadline(time.Now().Add(sendLimit)); err == nil {
			_, err = c.Write([]byte(state))
		}
		err = errors.Join(err, c.Close())
	}
	if err != nil {
		return fmt.Errorf("tell systemd %s: %w", state, err)
	}
	return nil
}
