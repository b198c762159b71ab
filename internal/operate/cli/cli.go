// Package cli is the command line that the two daemons share.
package cli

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

	"airfair/internal/operate/setting"
	"airfair/internal/operate/version"
)

// A Program is a daemon's commands.
type Program struct {
	// About is a sentence that goes on from Name.
	Name, About string
	Commands    []Command
}

// A Command declares its flags, and returns what it does once they are parsed.
type Command struct {
	Name, Summary, Details string
	// Args names the arguments, with brackets around an optional one.
	Args  string
	Setup func(*pflag.FlagSet) Action
}

// An Action is the work of a command.
type Action func(ctx context.Context, stdout, stderr io.Writer) error

func (p Program) usage() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s %s\n\nUsage: %[1]s COMMAND [flags]\n\n", p.Name, p.About)
	for _, c := range p.Commands {
		fmt.Fprintf(&b, "  %-8s %s\n", c.Name, c.Summary)
	}
	b.WriteString("\n`" + p.Name + " COMMAND --help` lists a command's flags, and --version prints the version.\n")
	return b.String()
}

// A usageError is a mistake on the command line. It exits with status 2.
type usageError struct{ error }

// Main runs the program with the process's arguments, and exits.
func (p Program) Main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	code := p.Execute(ctx, os.Args[1:], os.Stdout, os.Stderr)
	stop()
	os.Exit(code)
}

// Execute runs a command line, and returns the exit status.
func (p Program) Execute(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	err := p.dispatch(ctx, args, stdout, stderr)
	if err == nil {
		return 0
	}
	_, _ = fmt.Fprintln(stderr, p.Name+":", err)
	if errors.As(err, new(usageError)) {
		return 2
	}
	return 1
}

func (p Program) dispatch(ctx context.Context, args []string, stdout, stderr io.Writer) error {
	if len(args) == 0 {
		return usageError{errors.New("no command\n\n" + strings.TrimSpace(p.usage()))}
	}
	switch args[0] {
	case "--version", "version":
		return Write(stdout, p.Name+" "+version.String()+"\n")
	case "--help", "-h", "help":
		if len(args) == 1 {
			return Write(stdout, p.usage())
		}
		args = []string{args[1], "--help"}
	}
	var names []string
	for _, c := range p.Commands {
		if c.Name == args[0] {
			return c.execute(ctx, p.Name+" "+c.Name, args[1:], stdout, stderr)
		}
		names = append(names, c.Name)
	}
	last := len(names) - 1
	return usageError{fmt.Errorf("got %s, want a command first: %s or %s", setting.Quote(args[0]), strings.Join(names[:last], ", "), names[last])}
}

func (c Command) execute(ctx context.Context, title string, args []string, stdout, stderr io.Writer) error {
	fs := pflag.NewFlagSet(c.Name, pflag.ContinueOnError)
	fs.SortFlags = false
	fs.SetOutput(io.Discard)
	do, most := c.Setup(fs), len(strings.Fields(c.Args))
	switch err := fs.Parse(args); {
	case errors.Is(err, pflag.ErrHelp):
		return Write(stdout, c.help(title, fs))
	case err != nil:
		return usageError{fmt.Errorf("%w; see `%s --help`", err, title)}
	case c.Args != "" && (fs.NArg() > most || fs.NArg() < most-strings.Count(c.Args, "[")):
		return usageError{fmt.Errorf("want %s %s; see `%[1]s --help`", title, c.Args)}
	case fs.NArg() > most:
		return usageError{fmt.Errorf("%s takes only flags, and got %s; see `%s --help`", c.Name, setting.Quote(fs.Arg(0)), title)}
	}
	return do(ctx, stdout, stderr)
}

func (c Command) help(title string, fs *pflag.FlagSet) string {
	about := strings.ToUpper(c.Summary[:1]) + c.Summary[1:] + ".\n" + c.Details
	about = strings.TrimSpace(about) + "\n"
	flags := strings.ReplaceAll(fs.FlagUsagesWrapped(100), "[=true|false]", strings.Repeat(" ", len("[=true|false]")))
	return fmt.Sprintf("Usage: %s [flags]\n\n%s\nFlags:\n%s", strings.TrimSpace(title+" "+c.Args), about, flags)
}

// Write prints text.
func Write(w io.Writer, text string) error {
	_, err := io.WriteString(w, text)
	return err
}
