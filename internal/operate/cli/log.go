package cli

import (
	"bytes"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"time"

	"airfair/internal/operate/config"
)

// NewLogger returns the log that cfg asks for, and its level.
func NewLogger(w io.Writer, cfg *config.Config) (*slog.Logger, *slog.LevelVar) {
	level := new(slog.LevelVar)
	level.Set(cfg.LogLevel)
	opts := &slog.HandlerOptions{Level: level}
	switch {
	case cfg.LogFormat == config.LogJSON:
		return slog.New(slog.NewJSONHandler(w, opts)), level
	case cfg.LogFormat == config.LogSyslog:
		w = syslog{"/dev/log", w}
	case isJournal(w):
		w = journal{w}
	default:
		return slog.New(slog.NewTextHandler(w, opts)), level
	}
	// Both date each line themselves.
	opts.ReplaceAttr = func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey {
			return slog.Attr{}
		}
		return a
	}
	return slog.New(slog.NewTextHandler(w, opts)), level
}

// isJournal also looks at the file, since a terminal can inherit the variable.
func isJournal(w io.Writer) bool {
	f, ok := w.(*os.File)
	if !ok || os.Getenv("JOURNAL_STREAM") == "" {
		return false
	}
	info, err := f.Stat()
	return err == nil && info.Mode().Type() == os.ModeSocket
}

// severity takes the level off the front of a line, and returns it as a number
// of RFC 5424, section 6.2.1.
func severity(line []byte) (int, []byte) {
	level, rest, _ := bytes.Cut(line, []byte(" "))
	switch string(level) {
	case "level=ERROR":
		return 3, rest
	case "level=WARN":
		return 4, rest
	case "level=DEBUG":
		return 7, rest
	}
	return 6, rest
}

// A journal marks each line with its priority, as sd-daemon(3) describes.
type journal struct{ io.Writer }

func (j journal) Write(line []byte) (int, error) {
	n, text := severity(line)
	_, err := fmt.Fprintf(j.Writer, "<%d>%s", n, text)
	return len(line), err
}

// A syslog sends each line to the system's log, or else to a fallback. It opens
// a socket for each, so it outlives a restart of the log's daemon.
type syslog struct {
	path     string
	fallback io.Writer
}

func (s syslog) Write(line []byte) (int, error) {
	const daemonFacility, sendLimit = 3 << 3, 100 * time.Millisecond
	c, err := net.DialUnix("unixgram", nil, &net.UnixAddr{Net: "unixgram", Name: s.path})
	if err == nil {
		defer c.Close()
		err = c.SetWriteDeadline(time.Now().Add(sendLimit))
	}
	if err == nil {
		n, text := severity(bytes.TrimSpace(line))
		_, err = fmt.Fprintf(c, "<%d>%s %s[%d]: %s", daemonFacility|n, time.Now().Format(time.Stamp), filepath.Base(os.Args[0]), os.Getpid(), text)
	}
	if err != nil {
		return s.fallback.Write(line)
	}
	return len(line), nil
}
