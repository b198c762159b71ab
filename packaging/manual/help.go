package main

import (
	"fmt"
	"regexp"
	"strings"
)

type program struct {
	name, about string
	commands    []command
}

type command struct {
	name, summary, usage string
	// about is lines of prose, of which indented ones are examples.
	about []string
	flags []option
}

// An option is a flag. Its value is the name of what it takes, if anything.
type option struct{ short, long, value, help string }

var (
	commandLine = regexp.MustCompile(`^  ([a-z][a-z-]*) +(\S.*)$`)
	flagLine    = regexp.MustCompile(`^  (?:-(\w), |    )--([\w-]+)(?: ([^\s]+))?(?:\[=\S*\])? {2,}(\S.*)$`)
)

// inspect asks a program for its help, and for that of each command. It knows
// the layouts of package cli and of cobra, which both leave flags to pflag.
func inspect(name string, run func(args ...string) (string, error)) (program, error) {
	text, err := run("--help")
	if err != nil {
		return program{}, fmt.Errorf("%s --help: %w", name, err)
	}
	about, rest, _ := strings.Cut(text, "\n")
	p := program{name: name, about: strings.TrimSuffix(strings.TrimPrefix(about, name+" "), ".")}
	for _, line := range strings.Split(rest, "\n") {
		m := commandLine.FindStringSubmatch(line)
		// cobra adds the last two, and indents its line of usage as it does a command.
		if m == nil || m[1] == name || m[1] == "help" || m[1] == "completion" {
			continue
		}
		c := command{name: m[1], summary: m[2]}
		if text, err = run(c.name, "--help"); err == nil {
			err = c.parse(text)
		}
		if err != nil {
			return p, fmt.Errorf("%s %s --help: %w", name, c.name, err)
		}
		p.commands = append(p.commands, c)
	}
	if p.commands == nil {
		return p, fmt.Errorf("%s --help lists no commands", name)
	}
	return p, nil
}

func (c *command) parse(text string) error {
	prose, flags, _ := strings.Cut(text, "\nFlags:\n")
	before, after, found := strings.Cut(prose, "Usage:")
	if !found {
		return fmt.Errorf("no line of usage in %q", prose)
	}
	c.usage, after, _ = strings.Cut(strings.TrimSpace(after), "\n")
	c.about = strings.Split(strings.TrimSpace(before+after), "\n")

	for _, line := range strings.Split(flags, "\n") {
		switch m := flagLine.FindStringSubmatch(line); {
		case m != nil:
			c.flags = append(c.flags, option{m[1], m[2], m[3], m[4]})
		case strings.HasPrefix(line, "        ") && c.flags != nil:
			c.flags[len(c.flags)-1].help += " " + strings.TrimSpace(line)
		case strings.HasPrefix(line, " "):
			return fmt.Errorf("cannot read the flag in %q", line)
		}
	}
	return nil
}
