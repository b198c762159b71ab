package apagent

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/spf13/pflag"

	"airfair/internal/ap/rpcd"
	"airfair/internal/operate/cli"
	"airfair/internal/operate/config"
	"airfair/internal/operate/ubus"
)

func plugin(fs *pflag.FlagSet) cli.Action {
	file := fs.String("config", "", "read the agent's settings from `FILE` (default: as for run)")
	return func(ctx context.Context, stdout, _ io.Writer) error {
		switch {
		case fs.Arg(0) == "list" && fs.NArg() == 1:
			return cli.Write(stdout, string(rpcd.List())+"\n")
		case fs.Arg(0) != "call" || fs.NArg() != 2:
			return errors.New("want apagent rpcd list, or apagent rpcd call METHOD")
		}
		p := rpcd.Plugin{
			Load:        func() (*config.Config, error) { return config.Load(*file, nil) },
			UsualSocket: config.DefaultControlSocket, Check: check, Ubus: ubus.System.Call,
		}
		return cli.Write(stdout, string(p.Call(ctx, fs.Arg(1), os.Stdin))+"\n")
	}
}
