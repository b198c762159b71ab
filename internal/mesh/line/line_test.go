package line

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"airfair/internal/mesh/sitekey"
)

// listen serves a line on loopback, which counts the questions that it takes.
func listen(t *testing.T, keys ...sitekey.Key) (address string, taken *atomic.Int32) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	var wg sync.WaitGroup
	taken = new(atomic.Int32)
	wg.Go(func() { Serve(ctx, l, keys, func(q []byte) []byte { taken.Add(1); return bytes.ToUpper(q) }) })
	t.Cleanup(func() { stop(); wg.Wait() })
	return l.Addr().String(), taken
}

func TestOnlyTheStationsOwnKeyIsAnswered(t *testing.T) {
	site, old := sitekey.Generate(), sitekey.Generate()
	address, taken := listen(t, old.Experiment("desk"), site.Experiment("desk"))
	for _, key := range []sitekey.Key{site.Station(), site.Experiment("sofa"), site.Station().Experiment("desk")} {
		if _, _, err := Ask(t.Context(), address, key, []byte("hello")); !errors.Is(err, ErrRefused) || taken.Load() > 0 {
			t.Errorf("%v: got %v", key, err)
		}
	}
	if answer, _, err := Ask(t.Context(), address, site.Experiment("desk"), []byte("hello")); string(answer) != "HELLO" {
		t.Errorf("got %q, %v", answer, err)
	}
}

func TestAQuestionServesForOneCall(t *testing.T) {
	key := sitekey.Generate().Experiment("desk")
	address, taken := listen(t, key)
	var question []byte
	for range 2 {
		c, err := net.Dial("tcp", address)
		if err != nil {
			t.Fatal(err)
		}
		defer c.Close()
		hello := make([]byte, len(greeting)+nonceSize)
		if _, err := io.ReadFull(c, hello); err != nil {
			t.Fatal(err)
		}
		if ours := newNonce(); question == nil {
			question = slices.Concat(ours, newSecret(key, hello[len(greeting):], ours).seal(asking, []byte("hello")))
		}
		if _, err := c.Write(question); err != nil {
			t.Fatal(err)
		}
		if _, err := io.ReadAll(c); err != nil || taken.Load() != 1 {
			t.Errorf("%d questions were taken: %v", taken.Load(), err)
		}
	}
}

func TestIdleCallersKeepNobodyOut(t *testing.T) {
	key := sitekey.Generate().Experiment("desk")
	address, _ := listen(t, key)
	for range 2 * maxCalls {
		c, err := net.Dial("tcp", address)
		if err != nil {
			t.Fatal(err)
		}
		defer c.Close()
	}
	if _, _, err := Ask(t.Context(), address, key, nil); err != nil {
		t.Error(err)
	}
}
