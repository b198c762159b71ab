package hostapd

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
)

// ConfigFiles lists the files that may configure the hostapd behind the socket,
// likeliest first: what a running hostapd has on its command line, what OpenWrt
// generates, and what distributions install.
func (s Socket) ConfigFiles() []string {
	var paths []string
	// Anybody can call a process hostapd.
	trusted := []int64{0, owner(string(s))}
	processes, _ := filepath.Glob("/proc/[0-9]*") // the patterns are well formed
	for _, dir := range processes {
		line, _ := os.ReadFile(dir + "/cmdline") // the process may have ended
		args := strings.Split(string(line), "\x00")
		if filepath.Base(args[0]) != "hostapd" || !slices.Contains(trusted, realUser(dir)) {
			continue
		}
		for _, arg := range args[1:] {
			switch {
			case filepath.IsAbs(arg):
				paths = append(paths, arg)
			case arg != "" && arg[0] != '-':
				paths = append(paths, dir+"/cwd/"+arg)
			}
		}
	}
	for _, pattern := range []string{"/var/run/hostapd-*.conf", "/etc/hostapd/*.conf", "/etc/hostapd.conf"} {
		found, _ := filepath.Glob(pattern)
		paths = append(paths, found...)
	}
	return paths
}

// owner returns the user who owns a file, or -1.
func owner(path string) int64 {
	var info syscall.Stat_t
	if syscall.Stat(path, &info) != nil {
		return -1
	}
	return int64(info.Uid)
}

// realUser returns who started the process with that directory in /proc, or -2.
func realUser(dir string) int64 {
	status, _ := os.ReadFile(dir + "/status")
	_, rest, _ := strings.Cut(string(status), "\nUid:\t")
	digits, _, _ := strings.Cut(rest, "\t")
	uid, err := strconv.ParseInt(digits, 10, 64)
	if err != nil {
		return -2
	}
	return uid
}
