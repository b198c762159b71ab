package main

import (
	"fmt"
	"slices"
	"strings"
)

// files lists what each program reads and writes, as pairs of path and meaning.
var files = map[string][][2]string{
	"apagent": {
		{"/etc/airfair/apagent.toml", "The settings, with a comment on each. systemctl reload apagent reads them again."},
		{"/etc/airfair/key", "The site key, which every access point of a site shares."},
		{"/var/lib/airfair", "What the agent needs to undo its changes after a crash."},
	},
	"staagent": {{"/etc/airfair/staagent.toml", "The settings. systemctl reload staagent reads them again."}},
}

var roffEscapes = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`)

// roff returns one line of text so that it is printed as it is.
func roff(line string) string {
	var b strings.Builder
	b.WriteString(`\&`)
	for _, r := range roffEscapes.Replace(line) {
		if r < 0x80 {
			b.WriteRune(r)
		} else {
			fmt.Fprintf(&b, `\[u%04X]`, r)
		}
	}
	return b.String()
}

func (p program) man(section string) string {
	var b strings.Builder
	fmt.Fprintf(&b, ".TH %s %s \"\" airfair\n.nh\n.ad l\n.SH NAME\n%s \\- %s\n.SH SYNOPSIS\n.nf\n", strings.ToUpper(p.name), section, p.name, roff(p.about))
	for _, c := range p.commands {
		fmt.Fprintln(&b, roff(c.usage))
	}
	fmt.Fprintf(&b, "%s\n.fi\n.SH COMMANDS\n", roff(p.name+" --version"))
	for _, c := range p.commands {
		c.man(&b)
	}
	if files[p.name] != nil {
		b.WriteString(".SH FILES\n")
	}
	for _, f := range files[p.name] {
		fmt.Fprintf(&b, ".TP\n.I %s\n%s\n", f[0], roff(f[1]))
	}
	others := slices.DeleteFunc([]string{"airfair (1)", "apagent (8)", "staagent (8)"}, func(page string) bool { return strings.HasPrefix(page, p.name) })
	fmt.Fprintf(&b, ".SH SEE ALSO\n.BR %s\n", strings.Join(others, ",\n.BR "))
	return b.String()
}

func (c command) man(b *strings.Builder) {
	fmt.Fprintf(b, ".SS %s\n", roff(c.name))
	for _, line := range c.about {
		switch {
		case line == "":
			b.WriteString(".PP\n")
		case line[0] == ' ':
			fmt.Fprintf(b, ".nf\n%s\n.fi\n", roff(line))
		default:
			fmt.Fprintln(b, roff(line))
		}
	}
	for _, f := range c.flags {
		name := "--" + f.long
		if f.short != "" {
			name = "-" + f.short + ", " + name
		}
		fmt.Fprintf(b, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff(name), roff(f.value), roff(f.help))
	}
}
