// Manual writes a program's man page and shell completions. It reads them off the
// program's own --help, so they cannot differ from its real flags.
//
//	manual -man FILE.1 -bash FILE -zsh FILE -fish FILE PROGRAM
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec" //nolint:depguard // a tool of the build, not the product
	"path/filepath"
	"strings"
)

func main() {
	files := map[string]*string{}
	for _, kind := range []string{"man", "bash", "zsh", "fish"} {
		files[kind] = flag.String(kind, "", "write for "+kind+" to `FILE`")
	}
	flag.Parse()
	if err := write(flag.Arg(0), files); err != nil {
		fmt.Fprintln(os.Stderr, "manual:", err)
		os.Exit(1)
	}
}

func write(binary string, files map[string]*string) error {
	p, err := inspect(filepath.Base(binary), func(args ...string) (string, error) {
		out, err := exec.Command(binary, args...).Output()
		return string(out), err
	})
	if err != nil {
		return err
	}
	var errs []error
	for kind, text := range map[string]string{
		"man":  p.man(strings.TrimPrefix(filepath.Ext(*files["man"]), ".")),
		"bash": p.bash(), "zsh": p.zsh(), "fish": p.fish(),
	} {
		if *files[kind] != "" {
			errs = append(errs, os.WriteFile(*files[kind], []byte(text), 0o644))
		}
	}
	return errors.Join(errs...)
}
