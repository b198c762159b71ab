package main

import (
	"fmt"
	"strings"
)

// choices holds the values of the flags that take one of a few words.
var choices = map[string]string{
	"mode": "observe auto", "supplicant": "auto socket dbus",
	"log-level": "debug info warn error", "log-format": "text json syslog",
}

// takesFile counts in pflag's "string", which is a value that has no name.
func (o option) takesFile() bool {
	return o.value == "FILE" || o.value == "DIR" || o.value == "PATH" || o.value == "string"
}

// takesFiles reports whether the command has arguments beside its flags.
func (c command) takesFiles() bool {
	return len(strings.Fields(strings.TrimSuffix(c.usage, "[flags]"))) > 2
}

// quote makes one word for bash, zsh and fish alike.
func quote(s string) string { return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'" }

func (p program) bash() string {
	var names, values, flags strings.Builder
	for _, c := range p.commands {
		names.WriteString(c.name + " ")
		words := "--help"
		for _, f := range c.flags {
			if f.long != "help" {
				words += " --" + f.long
			}
			if f.takesFile() && choices[f.long] == "" {
				fmt.Fprintf(&values, "\t%s:--%s) compopt -o default; return ;;\n", c.name, f.long)
			} else if f.value != "" {
				fmt.Fprintf(&values, "\t%s:--%s) words=%s ;;\n", c.name, f.long, quote(choices[f.long]))
			}
		}
		fallback := ""
		if c.takesFiles() {
			fallback = "[[ $2 == -* ]] || { compopt -o default; return; }; "
		}
		fmt.Fprintf(&flags, "\t%s:*) %swords=%s ;;\n", c.name, fallback, quote(words))
	}
	return fmt.Sprintf(`_%[1]s() {
	local words= before=$3
	[[ $before != = ]] || before=${COMP_WORDS[COMP_CWORD-2]}
	case ${COMP_WORDS[1]}:$before in
%[3]s%[4]s	esac
	((COMP_CWORD > 1)) || words='%[2]s--help --version'
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}
complete -F _%[1]s %[1]s
`, p.name, &names, &values, &flags)
}

var zshEscapes = strings.NewReplacer(`\`, `\\`, "[", `\[`, "]", `\]`, ":", `\:`)

func (p program) zsh() string {
	var names, cases strings.Builder
	for _, c := range p.commands {
		fmt.Fprintf(&names, "\t\t%s\n", quote(c.name+":"+c.summary))
		fmt.Fprintf(&cases, "%s) _arguments", c.name)
		for _, f := range c.flags {
			spec := fmt.Sprintf("--%s[%s]", f.long, zshEscapes.Replace(f.help))
			if f.value != "" {
				action := " "
				if words := choices[f.long]; words != "" {
					action = "(" + words + ")"
				} else if f.takesFile() {
					action = "_files"
				}
				spec = fmt.Sprintf("*--%s=[%s]:%s:%s", f.long, zshEscapes.Replace(f.help), zshEscapes.Replace(f.value), action)
			}
			cases.WriteString(" \\\n\t" + quote(spec))
		}
		if c.takesFiles() {
			cases.WriteString(" \\\n\t'*:file:_files'")
		}
		cases.WriteString(" ;;\n")
	}
	return fmt.Sprintf(`#compdef %s
if ((CURRENT == 2)); then
	local -a names=(
%s	)
	_describe command names
	return
fi
shift words
((CURRENT--))
case $words[1] in
%sesac
`, p.name, &names, &cases)
}

func (p program) fish() string {
	var b strings.Builder
	for _, c := range p.commands {
		fmt.Fprintf(&b, "complete -c %s -f -n __fish_use_subcommand -a %s -d %s\n", p.name, c.name, quote(c.summary))
		within := fmt.Sprintf("complete -c %s -n '__fish_seen_subcommand_from %s'", p.name, c.name)
		if !c.takesFiles() {
			fmt.Fprintln(&b, within, "-f")
		}
		for _, f := range c.flags {
			value := ""
			if f.takesFile() && choices[f.long] == "" {
				value = " -r -F"
			} else if f.value != "" {
				value = " -x -a " + quote(choices[f.long])
			}
			fmt.Fprintf(&b, "%s -l %s%s -d %s\n", within, f.long, value, quote(f.help))
		}
	}
	return b.String()
}
