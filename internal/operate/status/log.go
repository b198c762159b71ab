package status

import (
	"log/slog"

	"airfair/agent"
	"airfair/internal/operate/usertext"
)

// Log writes a decision as one line.
func Log(log *slog.Logger, d agent.Decision) {
	attrs := []any{"what", usertext.Printable(d.What), "why", usertext.Printable(d.Why)}
	if _, ok := d.Predicted.Get(); ok {
		attrs = append(attrs, "predicted_gain", Gain(d.Predicted))
	}
	if _, ok := d.Measured.Get(); ok {
		attrs = append(attrs, "measured_gain", Gain(d.Measured))
	}
	if d.Kind == agent.Failing {
		log.Warn(string(d.Kind), attrs...)
	} else {
		log.Info(string(d.Kind), attrs...)
	}
}
