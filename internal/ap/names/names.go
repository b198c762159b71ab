// Package names finds the names and IP addresses of clients: in DHCP leases, ethers,
// the ARP table and hosts, and by reverse DNS. It works only when it is asked.
package names

import (
	"context"
	"io/fs"
	"maps"
	"net"
	"os"
	"slices"
	"sync"
	"time"

	"airfair/internal/operate/status"
	"airfair/wlan"
)

const (
	// lookupTime bounds the wait for DNS, and maxLookups the questions of one call.
	// Further addresses get their turn at the next.
	lookupTime, maxLookups = time.Second, 16
	// answersKept is how long an answer of DNS serves, or the lack of one.
	answersKept = 10 * time.Minute
)

// A Finder is safe for concurrent use.
type Finder struct {
	// Root is the box's file system.
	Root fs.FS
	// Reverse is as [net.Resolver.LookupAddr].
	Reverse func(ctx context.Context, ip string) ([]string, error)

	mu      sync.Mutex
	answers map[string]*answer
}

type answer struct {
	name  string
	asked time.Time
}

// System returns the finder of this box.
func System() *Finder { return &Finder{Root: os.DirFS("/"), Reverse: net.DefaultResolver.LookupAddr} }

// Hosts returns every host that the box knows, since another AP may serve it. It asks
// DNS only about the given clients. A nil finder knows none.
func (f *Finder) Hosts(ctx context.Context, clients []wlan.MAC) []status.Host {
	if f == nil {
		return nil
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	t := read(f.Root)
	unnamed := slices.DeleteFunc(slices.Clone(clients), func(id wlan.MAC) bool { return t[id].Name != "" || t[id].IP == "" })
	f.lookUp(ctx, t, unnamed)
	for _, id := range unnamed {
		if a := f.answers[t[id].IP]; a != nil {
			t.learn(id.String(), a.name, "")
		}
	}
	return slices.SortedFunc(maps.Values(t), func(a, b status.Host) int { return a.MAC.Compare(b.MAC) })
}

// lookUp leaves the answers for these clients, and no others.
func (f *Finder) lookUp(ctx context.Context, t table, clients []wlan.MAC) {
	ctx, cancel := context.WithTimeout(ctx, lookupTime)
	defer cancel()
	var wg sync.WaitGroup
	answers, asked := map[string]*answer{}, 0
	for _, id := range clients {
		ip := t[id].IP
		if a := f.answers[ip]; a != nil && (time.Since(a.asked) < answersKept || asked == maxLookups) {
			answers[ip] = a
		} else if asked < maxLookups {
			a := &answer{asked: time.Now()}
			answers[ip], asked = a, asked+1
			wg.Go(func() {
				if found, _ := f.Reverse(ctx, ip); len(found) > 0 {
					a.name = found[0]
				}
			})
		}
	}
	wg.Wait()
	f.answers = answers
}
