// Package airfair is the program of that name, for a build that brings its own [airfair/policy].
package airfair

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"airfair/internal/operate/version"
	"airfair/policy"
)

// Main runs the program on the arguments of the process, with further policies, and does not return.
func Main(policies ...policy.Definition) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the program at once
	os.Exit(run(install(ctx, policies), os.Args[1:], os.Stdout, os.Stderr))
}

// commands holds a constructor from each command's file.
var commands []func() *cobra.Command

func register(command func() *cobra.Command) { commands = append(commands, command) }

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "airfair",
		Short:         "Simulate, plan and compare Wi-Fi networks that share the air fairly",
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("airfair {{.Version}}\n")
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w (see %s --help)", err, cmd.CommandPath())
	})
	for _, command := range commands {
		root.AddCommand(command())
	}
	return root
}

func run(ctx context.Context, args []string, stdout, stderr io.Writer) (status int) {
	root := newRoot()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	err := root.ExecuteContext(ctx)
	if failure, ok := errors.AsType[policyError](context.Cause(ctx)); ok {
		err = failure
	}
	switch {
	case err == nil:
		return 0
	case errors.Is(err, context.Canceled):
		fmt.Fprintln(stderr, "airfair: interrupted")
		return 130
	default:
		fmt.Fprintln(stderr, "airfair:", err)
		return 1
	}
}
