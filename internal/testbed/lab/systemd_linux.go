package lab

import (
	"fmt"
	"os"
	"strings"
)

// Debian adds systemd and dpkg to the guest, for [Node.Boot].
func Debian() Option {
	return Packages("systemd", "libsystemd-shared", "dpkg", "tar", "libc-bin", "init-system-helpers", "perl-base")
}

// bootScript starts systemd as a container's, with no service but the journal.
// Its argument names the node. It removes the lab's own agents, which would
// hide the installed ones.
const bootScript = `set -e
units=/usr/lib/systemd/system
rm -rf $units/*.wants $units-generators ` + binDir + `*agent
mkdir -p $units/sysinit.target.wants /var/lib/dpkg/info /var/lib/dpkg/updates
ln -s ../systemd-journald.service $units/sysinit.target.wants/
touch /var/lib/dpkg/status
# Without an identity it would enable every unit, as on a first boot.
[ -e /etc/machine-id ] || dbus-uuidgen >/etc/machine-id
mount -t cgroup2 cgroup2 /sys/fs/cgroup
mkdir /sys/fs/cgroup/$1
echo $$ >/sys/fs/cgroup/$1/cgroup.procs
exec unshare --fork --pid --mount --mount-proc env container=lab /usr/lib/systemd/systemd --unit=multi-user.target --show-status=no`

// A System is systemd on a node, as the first process of its own PID namespace.
type System struct {
	node *Node
	pid  string
}

// Boot starts systemd, in a guest that has [Debian]. Its journal goes to the
// scenario's. Nodes share /etc and /usr, so boot them all before installing anything.
func (n *Node) Boot() *System {
	s := n.site
	s.Helper()
	sys := &System{node: n}
	parent := n.Start("sh", n.WriteFile("/run/boot", bootScript), n.Name).PID()
	s.await("systemd on "+n.Name, func() error {
		child, err := os.ReadFile(fmt.Sprintf("/proc/%d/task/%[1]d/children", parent))
		if sys.pid = strings.TrimSpace(string(child)); err == nil {
			_, err = sys.Try("systemctl is-active multi-user.target")
		}
		return err
	})
	n.Start(sys.enter("exec journalctl --follow --lines=0 --output=cat _TRANSPORT=stdout _TRANSPORT=journal")...)
	return sys
}

// enter avoids BusyBox's shell, which would run its own dpkg.
func (sys *System) enter(line string) []string {
	return []string{"nsenter", "-t", sys.pid, "-p", "-m", "/usr/bin/dash", "-c", line}
}

// Try runs a line of shell as root would type it there, and returns its trimmed output.
func (sys *System) Try(line string) (string, error) {
	out, err := sys.node.Try(sys.enter(line)...)
	return strings.TrimSpace(out), err
}

// Run is Try for a line that must succeed. The journal gets the line and all its output.
func (sys *System) Run(line string) string {
	sys.node.site.Helper()
	sys.node.site.record(sys.node.Name, "# "+line)
	out := strings.TrimSpace(sys.node.Run(sys.enter("exec 2>&1; " + line)...))
	if out != "" {
		sys.node.site.record(sys.node.Name, out)
	}
	return out
}

// Prints is the condition that a line of shell prints the text, among other things.
func (sys *System) Prints(line, text string) Condition {
	return func() error {
		if out, err := sys.Try(line); !strings.Contains(out, text) {
			return fmt.Errorf("%s does not print %q, but %q (%v)", line, text, out, err) //nolint:errorlint // err may be nil
		}
		return nil
	}
}
