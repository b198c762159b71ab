package packaging

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// fakeSSH runs a command here, with the paths of an AP moved into its directory.
const fakeSSH = `#!/bin/sh
while case $1 in -o) shift ;; -n) exec </dev/null ;; -O) exit ;; *) false ;; esac; do shift; done
export AP="$SITE/$1"
[ -d "$AP" ] || exit 255
echo "$2" >>"$SITE/commands"
PATH=$AP/bin:$SITE/tools exec sh -c "$(printf '%s\n' "$2" | sed "s#/etc/#$AP/etc/#g; s#/usr/share/#$AP/usr/share/#g")"
`

// fakeTool notes its call. As the packages do, an installation makes a key if there is none.
const fakeTool = `#!/bin/sh
echo "${0##*/} $*" >>"$AP/log"
[ ! -e "$AP/full" ] || exit 1
[ -e "$AP/etc/airfair/key" ] || { mkdir -p "$AP/etc/airfair" && echo "secret-${AP##*@}" >"$AP/etc/airfair/key"; }
`

// A site is a directory with packages, and one for each AP.
type site struct {
	*testing.T
	dir string
}

func (s site) put(name, text string) {
	s.Helper()
	path := filepath.Join(s.dir, name)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o755)); err != nil {
		s.Fatal(err)
	}
}

func (s site) get(name string) string {
	text, _ := os.ReadFile(filepath.Join(s.dir, name)) // A missing file reads as empty.
	return string(text)
}

func newSite(t *testing.T) site {
	s := site{t, t.TempDir()}
	s.put("bin/ssh", fakeSSH)
	// An AP sees only these, and so no package manager of this machine.
	for _, tool := range strings.Fields("sh cat cp mv rm mkdir mktemp seq sha256sum") {
		path, err := exec.LookPath(tool)
		if err != nil {
			t.Skip(err)
		}
		s.put("tools/"+tool, "#!/bin/sh\nexec "+path+` "$@"`)
	}
	var sums strings.Builder
	for _, name := range []string{"airfair-apagent_1+g_mipsel_24kc_24kf", "airfair-apagent_1+g_mipsel_24kc", "airfair-apagent_1+g_x86_64", "luci-app-airfair_1+g_all"} {
		for _, file := range []string{name + ".ipk", name + ".apk"} {
			s.put("dist/"+file, file)
			fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256([]byte(file)), file)
		}
	}
	s.put("dist/SHA256SUMS", sums.String())
	s.addAP("old", "mipsel_24kc", "opkg")
	s.addAP("new", "x86_64", "apk")
	s.put("root@new/usr/share/luci/menu.d/base.json", "")
	return s
}

func (s site) addAP(name, arch, manager string) {
	s.put("root@"+name+"/etc/openwrt_release", "DISTRIB_ARCH="+arch)
	for _, tool := range []string{"bin/" + manager, "bin/uci", "etc/init.d/apagent"} {
		s.put("root@"+name+"/"+tool, fakeTool)
	}
	s.put("root@"+name+"/bin/apagent", "#!/bin/sh\n")
}

func (s site) deploy(succeeds bool, says string, args ...string) {
	s.Helper()
	cmd := exec.Command("../scripts/deploy", args...)
	cmd.Env = append(os.Environ(), "SITE="+s.dir, "DIST="+s.dir+"/dist", "PATH="+s.dir+"/bin:"+os.Getenv("PATH"))
	if out, err := cmd.CombinedOutput(); (err == nil) != succeeds || !strings.Contains(string(out), says) {
		s.Fatalf("deploy %q: %v, want %q in:\n%s", args, err, says, out)
	}
}

func (s site) wantKey(key string, aps ...string) {
	s.Helper()
	for _, ap := range aps {
		if got := s.get("root@" + ap + "/etc/airfair/key"); got != key+"\n" {
			s.Errorf("%s has the key %q, want %s", ap, got, key)
		}
	}
}

func TestDeployPicksPackagesAndSharesTheKey(t *testing.T) {
	s := newSite(t)
	s.deploy(true, "Done", "old", "root@new")
	s.wantKey("secret-old", "old", "new")
	const apk = "apk add --no-network --allow-untrusted ./"
	if got, want := s.get("root@old/log")+s.get("root@new/log"), "opkg install ./airfair-apagent_1+g_mipsel_24kc.ipk\napagent reload\n"+
		apk+"airfair-apagent_1+g_x86_64.apk\n"+apk+"luci-app-airfair_1+g_all.apk\napagent reload\n"; got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}

	// A fresh AP at the head of the list joins the site, and does not found another.
	s.addAP("fresh", "x86_64", "opkg")
	s.addAP("stray", "x86_64", "opkg")
	s.put("root@stray/etc/airfair/key", "its own")
	s.deploy(true, "key.old", "--auto", "fresh", "new", "stray")
	s.wantKey("secret-old", "fresh", "new", "stray")
	if info, err := os.Stat(s.dir + "/root@fresh/etc/airfair/key"); err != nil || info.Mode().Perm() != 0o600 || s.get("root@stray/etc/airfair/key.old") != "its own" {
		t.Errorf("the key is open to others, or the old one is lost: %v, %v", info, err)
	}
	if !strings.Contains(s.get("root@fresh/log"), "mode=auto") || strings.Contains(s.get("commands"), "secret") {
		t.Errorf("it ran:\n%s", s.get("commands"))
	}
}

func TestDeploySaysWhatWentWrong(t *testing.T) {
	s := newSite(t)
	s.addAP("odd", "arm_xscale", "opkg")
	s.put("root@debian/etc/debian_version", "")
	s.deploy(false, "cannot reach root@absent", "old", "absent")
	s.deploy(false, "needs an ipk for arm_xscale", "old", "odd")
	s.deploy(false, "does not run OpenWrt", "old", "debian")
	s.deploy(false, "got '--force'", "old", "--force")
	if log := s.get("root@old/log"); log != "" {
		t.Errorf("before it gave up: %s", log)
	}
	s.put("root@old/full", "")
	s.deploy(false, "it failed on root@old.", "--no-luci", "old", "new")
	s.wantKey("secret-new", "new")
	s.put("dist/airfair-apagent_1+g_x86_64.apk", "cut short")
	s.deploy(false, "it failed on root@new.", "new")
	if log := s.get("root@new/log"); strings.Count(log, "apk add") != 1 {
		t.Errorf("it installed LuCI's app, or a damaged file: %s", log)
	}
}
