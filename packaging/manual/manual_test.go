package main

import (
	"context"
	"errors"
	"io"
	"os/exec"
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"airfair/internal/operate/cli"
)

var longHelp = strings.Repeat("a word or two, ", 12) + "it's long"

func declare(fs *pflag.FlagSet) {
	fs.String("config", "", "read `FILE`")
	fs.Bool("json", false, longHelp)
	fs.StringP("mode", "m", "", "act in `MODE`")
}

func daemon(args ...string) (string, error) {
	var out strings.Builder
	cli.Program{Name: "demo", About: "shows off.", Commands: []cli.Command{
		{Name: "run", Summary: "go on", Details: ".dot and T₀", Setup: func(fs *pflag.FlagSet) cli.Action { declare(fs); return nil }},
	}}.Execute(context.Background(), args, &out, io.Discard)
	return out.String(), nil
}

func tool(args ...string) (string, error) {
	var out strings.Builder
	root, run := &cobra.Command{Use: "demo", Short: "shows off"}, &cobra.Command{Use: "run [SITE]", Short: "go on", Run: func(*cobra.Command, []string) {}}
	declare(run.Flags())
	run.Flags().BoolP("help", "h", false, "")
	root.AddCommand(run)
	root.SetOut(&out)
	root.SetArgs(args)
	err := errors.Join(run.Flags().MarkHidden("help"), root.Execute())
	return out.String(), err
}

func TestBothLayoutsOfHelp(t *testing.T) {
	want := []option{{"", "config", "FILE", "read FILE"}, {"", "json", "", longHelp}, {"m", "mode", "MODE", "act in MODE"}}
	for usage, run := range map[string]func(...string) (string, error){"demo run [flags]": daemon, "demo run [SITE] [flags]": tool} {
		p, err := inspect("demo", run)
		if err != nil || p.about != "shows off" || len(p.commands) != 1 {
			t.Fatalf("%s: got %+v, %v", usage, p, err)
		}
		if c := p.commands[0]; c.usage != usage || c.summary != "go on" || !reflect.DeepEqual(c.flags, want) {
			t.Errorf("%s: got %+v", usage, c)
		}
	}
}

func TestAnUnknownLayoutIsAnError(t *testing.T) {
	if err := new(command).parse("Usage: x\n\nFlags:\n  -mode string\n"); err == nil {
		t.Error("a flag was dropped in silence")
	}
}

func TestOutput(t *testing.T) {
	p, err := inspect("demo", daemon)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"\n\\&.dot and T\\[u2080]\n", `\-m, \-\-mode`, `it\(aqs long`} {
		if page := p.man("8"); !strings.Contains(page, want) {
			t.Errorf("the man page lacks %q:\n%s", want, page)
		}
	}
	if _, err := exec.LookPath("bash"); err != nil {
		t.Skip(err)
	}
	for typed, want := range map[string]string{
		"r": "run", "run --j": "--json", "run --json --mode ''": "observe auto", "run --mode = a": "auto",
	} {
		out, err := exec.Command("bash", "-c", p.bash()+"COMP_WORDS=(demo "+typed+`); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
			_demo demo "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}"`).CombinedOutput()
		if got := strings.TrimSpace(string(out)); err != nil || got != want {
			t.Errorf("demo %s completes to %q, %v; want %q", typed, got, err, want)
		}
	}
}
