package apagent

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"log/slog"
	"os"
	"time"

	"github.com/spf13/pflag"

	"airfair/internal/ap/bugreport"
	"airfair/internal/ap/radio"
	"airfair/internal/operate/cli"
	"airfair/internal/operate/config"
	"airfair/internal/operate/control"
	"airfair/internal/operate/status"
)

func report(fs *pflag.FlagSet) cli.Action {
	load := config.Flags(fs)
	output := fs.StringP("output", "o", "", "write to the new `FILE`, or with - to standard output (default: airfair-report-TIME.json)")
	return func(ctx context.Context, stdout, stderr io.Writer) error {
		cfg, err := load()
		if err != nil {
			return err
		}
		var running *status.Report
		if err := control.Call(ctx, cfg.ControlSocket, control.Request{Command: control.Status}, &running); err != nil {
			running = nil
			_ = cli.Write(stderr, "apagent: the report will have no decisions: "+err.Error()+"\n")
		}
		options := radioOptions(cfg, slog.New(slog.DiscardHandler))
		text, err := json.MarshalIndent(bugreport.New(bugreport.ThisSystem(), radio.Profiles(ctx, options), radio.Check(ctx, options), running), "", " ")
		if err != nil {
			return err
		}
		switch *output {
		case "-":
			return cli.Write(stdout, string(text)+"\n")
		case "":
			*output = time.Now().Format("airfair-report-20060102-150405.json")
		}
		f, err := os.OpenFile(*output, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
		if err != nil {
			return err
		}
		if err := errors.Join(cli.Write(f, string(text)+"\n"), f.Close()); err != nil {
			return err
		}
		return cli.Write(stdout, "Wrote "+*output+". It has no key, passphrase, SSID or real address.\n")
	}
}
