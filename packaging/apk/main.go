// Apk writes a package in the format of apk-tools 3 (see apk-v3(5)), which OpenWrt
// takes from 25.12. nfpm writes only the older format, and `apk mkpkg` comes only
// with the SDK. It runs where root/ holds the files, beside the scripts postinst and prerm.
package main

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"os"
	"strings"
)

func main() {
	var r recipe
	flag.StringVar(&r.name, "name", "", "the package's name")
	flag.StringVar(&r.version, "version", "", "its version, as scripts/version prints it")
	flag.StringVar(&r.arch, "arch", "noarch", "OpenWrt's name for its architecture")
	flag.StringVar(&r.description, "description", "", "a line on what it is")
	flag.StringVar(&r.maintainer, "maintainer", "", "a name and an address")
	flag.Uint64Var(&r.time, "time", 0, "when it was built, in Unix seconds")
	depends := flag.String("depends", "", "the packages that it needs, with commas between them")
	output := flag.String("o", "", "the file to write")
	flag.Parse()
	r.depends = strings.Fields(strings.ReplaceAll(*depends, ",", " "))
	if err := pack(r, *output); err != nil {
		fmt.Fprintln(os.Stderr, "apk:", err)
		os.Exit(1)
	}
}

func pack(r recipe, output string) error {
	postinst, postErr := os.ReadFile("postinst")
	prerm, preErr := os.ReadFile("prerm")
	if err := errors.Join(postErr, preErr); err != nil {
		return err
	}
	r.postInstall, r.preRemove = string(postinst), string(prerm)
	// opkg sets this variable itself, and OpenWrt's handler reads it.
	r.postUpgrade = strings.Replace(r.postInstall, "\n", "\nexport PKG_UPGRADE=1\n", 1)
	var out bytes.Buffer
	if err := r.write(&out, os.DirFS("root")); err != nil {
		return err
	}
	return os.WriteFile(output, out.Bytes(), 0o644)
}
