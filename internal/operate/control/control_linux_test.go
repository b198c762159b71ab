package control

import (
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
)

func TestServer(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s")
	dead, err := net.ListenUnix("unix", &net.UnixAddr{Name: path})
	if err != nil {
		t.Fatal(err)
	}
	dead.SetUnlinkOnClose(false)
	_ = dead.Close()
	if err := Call(t.Context(), path, Request{}, nil); err == nil || !strings.Contains(err.Error(), "no agent answers") {
		t.Errorf("a dead socket gave %v", err)
	}

	s, err := Listen(path)
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	wg.Go(func() {
		s.Serve(ctx, func(_ context.Context, r Request) (any, error) {
			if r.Command != "echo" {
				return nil, errors.New("unknown")
			}
			return r.Args, nil
		})
	})
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("got %v, %v", info, err)
	}
	if _, err := Listen(path); err == nil || !strings.Contains(err.Error(), "another agent") {
		t.Errorf("a second server gave %v", err)
	}
	var got []string
	if err := Call(ctx, path, Request{Command: "echo", Args: []string{"a"}}, &got); err != nil || len(got) != 1 || got[0] != "a" {
		t.Errorf("got %q, %v", got, err)
	}
	if err := Call(ctx, path, Request{Command: "other"}, &got); err == nil || err.Error() != "unknown" {
		t.Errorf("got %v", err)
	}
	if err := Call(ctx, path, Request{Command: "echo", Args: []string{strings.Repeat("a", maxRequest)}}, &got); err == nil {
		t.Error("a request over the limit was served")
	}
	cancel()
	wg.Wait()
	if _, err := os.Stat(path); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the socket is left: %v", err)
	}
}

func TestListenSparesOtherFiles(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(path, []byte("precious"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := Listen(path)
	if b, _ := os.ReadFile(path); err == nil || string(b) != "precious" {
		t.Errorf("got %v, and the file holds %q", err, b)
	}
}
