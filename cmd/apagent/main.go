// Apagent runs on a Wi-Fi access point, and settles with the agents on the
// neighbouring ones how to share the air.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/pflag"

	"airfair/internal/setting"
	"airfair/internal/version"
)

// A command declares its flags, and returns what it does once they are parsed.
type command struct {
	name, summary, details string
	setup                  func(*pflag.FlagSet) action
}

type action func(ctx context.Context, stdout, stderr io.Writer) error

func commands() []command {
	return []command{
		{"keygen", "print a new site key", `Every AP of a site needs the same key:

  (umask 077; apagent keygen > /etc/airfair/key)`, keygenCommand},
		{"check", "say what works on this box, what does not, and the fix",
			"It takes the flags of run, changes nothing, and fails if the agent could not do its job.", checkCommand},
		{"run", "run the agent, in the foreground", `It only observes until --mode is auto. Each flag is also a key in the config file,
with _ for -. SIGHUP reloads that file and the keys.`, runCommand},
		{"status", "show what the running agent sees and why it acts", "It needs root.", statusCommand},
	}
}

func usage() string {
	var b strings.Builder
	b.WriteString("apagent makes Wi-Fi access points share the air fairly, with no controller.\n\nUsage: apagent COMMAND [flags]\n\n")
	for _, c := range commands() {
		fmt.Fprintf(&b, "  %-8s %s\n", c.name, c.summary)
	}
	b.WriteString("\n`apagent COMMAND --help` lists a command's flags, and --version prints the version.\n")
	return b.String()
}

// A usageError is a mistake on the command line. It exits with status 2.
type usageError struct{ error }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	code := execute(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}

func execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	err := dispatch(ctx, args, stdout, stderr)
	if err == nil {
		return 0
	}
	_, _ = fmt.Fprintln(stderr, "apagent:", err)
	if errors.As(err, new(usageError)) {
		return 2
	}
	return 1
}

func dispatch(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	if len(args) == 0 {
		return usageError{errors.New("no command\n\n" + strings.TrimSpace(usage()))}
	}
	switch args[0] {
	case "--version", "version":
		return write(stdout, "apagent "+version.String()+"\n")
	case "--help", "-h", "help":
		if len(args) == 1 {
			return write(stdout, usage())
		}
		args = []string{args[1], "--help"}
	}
	for _, c := range commands() {
		if c.name == args[0] {
			return c.execute(ctx, args[1:], stdout, stderr)
		}
	}
	return usageError{fmt.Errorf("got %s, want a command first: keygen, check, run or status", setting.Quote(args[0]))}
}

func (c command) execute(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	fs := pflag.NewFlagSet(c.name, pflag.ContinueOnError)
	fs.SortFlags = false
	fs.SetOutput(io.Discard)
	do := c.setup(fs)
	switch err := fs.Parse(args); {
	case errors.Is(err, pflag.ErrHelp):
		return write(stdout, c.help(fs))
	case err != nil:
		return usageError{fmt.Errorf("%w; see `apagent %s --help`", err, c.name)}
	case fs.NArg() > 0:
		return usageError{fmt.Errorf("%s takes only flags, and got %s; see `apagent %[1]s --help`", c.name, setting.Quote(fs.Arg(0)))}
	}
	return do(ctx, stdout, stderr)
}

func (c command) help(fs *pflag.FlagSet) string {
	about := strings.ToUpper(c.summary[:1]) + c.summary[1:] + ".\n" + c.details + "\n"
	if !fs.HasFlags() {
		return fmt.Sprintf("Usage: apagent %s\n\n%s", c.name, about)
	}
	flags := strings.ReplaceAll(fs.FlagUsagesWrapped(100), "[=true|false]", strings.Repeat(" ", len("[=true|false]")))
	return fmt.Sprintf("Usage: apagent %s [flags]\n\n%s\nFlags:\n%s", c.name, about, flags)
}

func write(w io.Writer, text string) error {
	_, err := io.WriteString(w, text)
	return err
}
