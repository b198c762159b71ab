package airfair

import (
	"strings"
	"testing"
)

func TestExperimentChecksItsFlagsFirst(t *testing.T) {
	t.Parallel()
	for args, want := range map[string]string{
		"":                                        "--client NAME=HOST",
		"--client a=-x":                           "want [NAME=]HOST[:PORT]",
		"--client a=h --client b=h:5201":          "given twice",
		"--client a=h --weight b=2":               "the name of a --client",
		"--client h --policy best":                "or stock",
		"--client h --duration 0s":                "from 1s to 30m",
		"--client h --samples x.csv --csv x.csv":  "both name x.csv",
		"--client h --samples absent/samples.csv": "no directory absent",
		"--client h":                              "apagent keygen",
	} {
		_, errs, status := airfair(t, strings.Fields("experiment --bind 127.0.0.1 --key-file absent.key "+args)...)
		if status != 1 || !strings.Contains(errs, want) {
			t.Errorf("%s: status %d, %q, want %q", args, status, errs, want)
		}
	}
}
