package lab

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// Scans returns how many scans the kernel has started on the radio since it
// first served, whoever asked for them and of whichever channel.
func (r *Radio) Scans() int { return int(r.scans.Load()) }

// watchScans counts the kernel's scan events until the scenario ends.
func (r *Radio) watchScans() {
	s := r.node.site
	s.Helper()
	var conn *genetlink.Conn
	s.Must(r.node.Do(func() (err error) {
		conn, err = genetlink.Dial(nil)
		return err
	}))
	s.Cleanup(func() { conn.Close() })
	family, err := conn.GetFamily(unix.NL80211_GENL_NAME)
	s.Must(err)
	i := slices.IndexFunc(family.Groups, func(g genetlink.MulticastGroup) bool { return g.Name == unix.NL80211_MULTICAST_GROUP_SCAN })
	s.Must(conn.JoinGroup(family.Groups[i].ID))
	go func() {
		if err := r.countScans(conn); s.Context().Err() == nil {
			s.fault(fmt.Errorf("watch the scans of %v: %w", r, err))
		}
	}()
}

func (r *Radio) countScans(conn *genetlink.Conn) error {
	for {
		events, _, err := conn.Receive()
		if err != nil {
			return err
		}
		for _, event := range events {
			if c := event.Header.Command; c != unix.NL80211_CMD_TRIGGER_SCAN && c != unix.NL80211_CMD_START_SCHED_SCAN {
				continue
			}
			attrs, err := netlink.UnmarshalAttributes(event.Data)
			if err != nil {
				return err
			}
			if slices.ContainsFunc(attrs, func(a netlink.Attribute) bool {
				return a.Type == unix.NL80211_ATTR_WIPHY && binary.NativeEndian.Uint32(a.Data) == uint32(r.id)
			}) {
				r.scans.Add(1)
				r.node.site.record("lab", r.String()+" scans")
			}
		}
	}
}
