package cli

import (
	"net"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

const warning = "level=WARN msg=failure radio=wlan0\n"

func TestJournalGetsThePriority(t *testing.T) {
	var out strings.Builder
	if _, err := (journal{&out}).Write([]byte(warning)); err != nil || out.String() != "<4>msg=failure radio=wlan0\n" {
		t.Errorf("%v, %q", err, out.String())
	}
}

func TestSyslogLosesNoLine(t *testing.T) {
	var fallback strings.Builder
	log := syslog{filepath.Join(t.TempDir(), "log"), &fallback}
	if _, err := log.Write([]byte(warning)); err != nil || fallback.String() != warning {
		t.Fatalf("with no daemon: %v, %q", err, fallback.String())
	}
	daemon, err := net.ListenUnixgram("unixgram", &net.UnixAddr{Net: "unixgram", Name: log.path})
	if err != nil {
		t.Fatal(err)
	}
	defer daemon.Close()
	if _, err := log.Write([]byte(warning)); err != nil || fallback.String() != warning {
		t.Fatalf("with a daemon: %v, %q", err, fallback.String())
	}
	buf := make([]byte, 200)
	n, _ := daemon.Read(buf)
	if !regexp.MustCompile(`^<28>\w{3} [ \d]\d [\d:]{8} \S+\[\d+\]: msg=failure radio=wlan0$`).Match(buf[:n]) {
		t.Errorf("the daemon got %q", buf[:n])
	}
}
