package radio

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/nl80211"
	"airfair/wlan"
)

// Check says what works on this box, what does not, and the fix. It changes
// nothing, and sends nothing on the air.
func Check(ctx context.Context, o Options) []health.Finding {
	k, err := openKernel()
	if err != nil {
		return []health.Finding{{Level: health.Failure, Subject: "kernel", Text: err.Error()}}
	}
	defer func() { _ = k.Close() }()
	return newBox(o, k).check(ctx)
}

func (b *box) check(ctx context.Context) []health.Finding {
	var findings []health.Finding
	add := func(subject string, err error, works, fix string) {
		f := health.Finding{Level: health.OK, Subject: subject, Text: works}
		if err != nil {
			f.Level, f.Text, f.Fix = health.Failure, err.Error(), fix
		}
		findings = append(findings, f)
	}
	add("permissions", b.kernel.permitted(), "this process has CAP_NET_ADMIN", fixCapability)
	interfaces, kernelErr := b.kernel.Interfaces()
	add("nl80211", kernelErr, fmt.Sprintf("wireless interfaces: %d", len(interfaces)), "load a Wi-Fi driver that uses cfg80211")

	seen, problems := b.inspectAll(ctx, interfaces, kernelErr == nil)
	for _, v := range seen {
		findings = append(findings, b.checkRadio(ctx, v)...)
	}
	for _, err := range problems {
		add(topicHostapd, err, "", remedy(err))
	}
	return findings
}

// inspectAll returns a view of each radio, if the kernel answers, and why others have none.
func (b *box) inspectAll(ctx context.Context, interfaces []nl80211.Interface, answers bool) (seen []*view, problems []error) {
	names, err := b.wanted()
	problems = b.absent(names)
	if err != nil {
		problems = []error{err}
	}
	var strangers []error
	for _, name := range names {
		if !answers || slices.ContainsFunc(seen, func(v *view) bool { return slices.Contains(v.sockets(), name) }) {
			continue
		}
		if !present(interfaces, name) {
			strangers = append(strangers, fmt.Errorf("%s: %w", b.socket(name), errNoInterface))
		} else if v, err := b.inspect(ctx, name); err != nil {
			problems = append(problems, err)
		} else {
			seen = append(seen, v)
		}
	}
	if len(seen) == 0 || len(b.Interfaces) > 0 {
		problems = append(problems, strangers...)
	}
	return seen, problems
}

// A report gathers the findings on one radio.
type report struct {
	ifname   string
	findings []health.Finding
}

// judge adds that something works, or else a warning and its fix.
func (r *report) judge(topic string, ok bool, works, fails, fix string) {
	f := finding(r.ifname, topic, health.Warning, fails, fix)
	if ok {
		f = finding(r.ifname, topic, health.OK, works, "")
	}
	r.findings = append(r.findings, f)
}

// failed adds a failure if there is an error.
func (r *report) failed(topic string, err error) bool {
	if err != nil {
		r.findings = append(r.findings, finding(r.ifname, topic, health.Failure, err.Error(), remedy(err)))
	}
	return err != nil
}

func (b *box) checkRadio(ctx context.Context, v *view) []health.Finding {
	r := &report{ifname: v.own[0].Name}
	down, fix := whyDown(v)
	serves := fmt.Sprintf("serves %d network(s) on %v, channel %v %v", len(v.own), v.channel.Band, v.channel, v.status.Modes)
	r.judge(topicHostapd, v.up, strings.TrimSpace(serves), down, fix)

	if country, err := b.kernel.Country(v.serving.Wiphy); !r.failed("regulatory domain", err) {
		r.judge("regulatory domain", country != "00" && country != "", country,
			"no country is set, so few channels are allowed", "set country_code in hostapd's configuration (country on OpenWrt)")
	}
	device, err := b.kernel.Wiphy(v.serving.Wiphy)
	if !r.failed(topicDriver, err) {
		config := b.findConfig(v)
		state := v.describe(device, config, b.apparentBounds(v, config))
		r.judgeDevice(v, device, state)
		r.judgeKnobs(v, device, state)
	}
	r.judgeDriver(b.kernel.driver(v.own[0].Name))

	surveys, _ := b.kernel.Surveys(v.serving.Index) // a driver without surveys may refuse the request
	counts := slices.ContainsFunc(surveys, func(s nl80211.Survey) bool {
		return s.Frequency == v.channel.Primary() && s.Time.Or(0) > 0 && s.Busy.Or(0) > 0
	})
	r.judge("survey", counts, "the driver measures how busy the channel is",
		"the driver reports no busy time, so the load of other networks is estimated", "none needed; some drivers begin after the first scan")

	if o, err := b.examine(ctx, v); !r.failed(topicHostapd, err) {
		b.judgeOutfit(r, v, o, device)
		if b.shapes(v, o, device) {
			b.judgeShaping(r, v)
		}
	}
	return r.findings
}

func (r *report) judgeDevice(v *view, device nl80211.Wiphy, state agent.Radio) {
	switch {
	case state.Fixed != "":
		r.judge(topicSwitch, false, "", "the radio keeps its channel: "+state.Fixed, "none needed; its neighbours plan around it")
	case state.Up:
		others := slices.ContainsFunc(state.Usable, func(c wlan.Channel) bool { return !c.Overlaps(v.channel) })
		r.judge(topicSwitch, others, fmt.Sprintf("the radio may use %v", state.Usable),
			fmt.Sprintf("no separate channel of %d MHz is open: the others need a radar check, allow too little power, or are outside hostapd's limits", v.channel.Width),
			"add width to tune, list radar channels in channels, or configure a narrower channel or a longer chanlist (channels on OpenWrt)")
	}
	scans := "the driver can scan while it serves"
	if !device.APScans {
		scans = "the driver does not claim to scan while it serves; the agent will try, and else only listen"
	}
	r.judge(topicScan, state.NoScan == "", scans, "the radio never scans: "+state.NoScan, fixNoScan)
}

// judgeKnobs says what else the agent could change. Few sites need it all, so a lack is no warning.
func (r *report) judgeKnobs(v *view, device nl80211.Wiphy, state agent.Radio) {
	if !state.Up {
		return
	}
	width := fmt.Sprintf("%d MHz, which stays", v.channel.Width)
	if state.Fixed == "" && len(state.Resized) > 0 {
		width = fmt.Sprintf("%d MHz; with width in tune, the agent may choose from 20 to %d", v.channel.Width, state.MaxWidth)
	}
	r.judge(topicWidth, true, width, "", "")
	power := fmt.Sprintf("%.0f dBm; with power in tune, the agent may send with less", state.TxPower.Or(0))
	if why := v.whyPowerStays(device); why != "" {
		power = "it stays as configured: " + why
	}
	r.judge(topicPower, true, power, "", "")
	if state.Fixed == "" && len(state.Unchecked) > 0 {
		var numbers []int
		for _, u := range state.Unchecked {
			numbers = append(numbers, u.Channel.Number)
		}
		r.judge(topicRadar, true, fmt.Sprintf("while it has no client, the radio could check those of %v that are in channels", numbers), "", "")
	}
}

// judgeDriver gives the driver's row of the table in docs/drivers.md.
func (r *report) judgeDriver(d Driver) {
	r.judge(topicDriver, true, cmp.Or(d.Name, "unknown")+". By its source: "+d.abilitiesText(), "", "")
}
