// Package dns takes the place of github.com/miekg/dns in releases.
//
// memberlist uses that library only to look up a host name given to Join, and the
// mesh gives it none: it resolves names itself. The linker cannot know that, and
// would keep the library, a TLS client and X.509. Here the lookup fails at its
// first step, upon which memberlist turns to Go's own resolver.
package dns

import (
	"errors"
	"net"
	"time"
)

// TypeANY asks for every record (RFC 1035, 3.2.3).
const TypeANY = 255

// What memberlist names.
type (
	ClientConfig struct {
		Servers []string
		Port    string
	}
	Client struct{ Net string }
	Msg    struct{ Answer []any }
	A      struct{ A net.IP }
	AAAA   struct{ AAAA net.IP }
	CNAME  struct{}
)

// ClientConfigFromFile always fails.
func ClientConfigFromFile(string) (*ClientConfig, error) { return nil, errors.ErrUnsupported }

// SetQuestion does nothing.
func (*Msg) SetQuestion(string, uint16) {}

// Exchange always fails.
func (*Client) Exchange(*Msg, string) (*Msg, time.Duration, error) {
	return nil, 0, errors.ErrUnsupported
}
