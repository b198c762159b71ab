package radio

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io/fs"
	"slices"
	"syscall"
	"time"

	"airfair/agent"
	"airfair/internal/operate/health"
	"airfair/internal/wpa/hostapd"
	"airfair/wlan"
)

// recordPolls is how many polls pass between tries to write the undo record.
const recordPolls = 6

// wishes is what the agent last asked to have set. The zero value is the radio
// as its operator configured it, so undoing is no more than applying that.
type wishes struct {
	element    []byte
	candidates []agent.Candidate
	airtime    []agent.ClientWeight
	cwMin      int
	cut        wlan.DB
}

// settings is what is known to be set on the radio.
type settings struct {
	record record
	// saved is when writing the record was last tried.
	saved time.Time
	dirty changes
	// inherited is true until what an earlier run left has been undone.
	inherited bool

	element []byte
	// listed says that hostapd's lists hold candidates, and nothing else of ours.
	listed     bool
	candidates []agent.Candidate
	cwMin      int
	power      powerState
	// shaped lists the interfaces that may have our qdisc, once swept is true.
	shaped      []int
	swept       bool
	unshapeable map[int]error
}

// doubt makes the next apply set again what is wished for.
func (s *settings) doubt() { s.element, s.listed, s.cwMin = nil, false, 0 }

func (r *Radio) wish(change func(*wishes)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change(&r.wishes)
	r.wished.raise()
}

// inherit takes over the changes of a run that crashed.
func (r *Radio) inherit() {
	s := &r.settings
	s.record, s.inherited = newRecord(r.box.StateDir, r.id), true
	var err error
	if s.dirty, err = s.record.load(); err != nil {
		r.log.Warn("the undo record is unusable", "why", err)
	}
	s.power = powerState{configured: s.dirty.Power.Configured, inherited: s.dirty.Power.held()}
	r.widest = loadWidest(r.box.StateDir, r.id)
	if s.dirty != (changes{}) {
		r.log.Info("undoing what the last run left behind")
	}
}

// touch notes a kind of change before it is made.
func (r *Radio) touch(kind *bool) {
	*kind = true
	if r.settings.record.add(r.settings.dirty) {
		r.saveRecord()
	}
}

func (r *Radio) saveRecord() {
	r.settings.saved = time.Now()
	if err := r.settings.record.save(); err != nil {
		r.note(topicRecord, health.Warning, "it cannot be written, so after a crash some changes would last until hostapd restarts: "+err.Error(),
			"make the state directory writable, or name another with --state-dir")
	} else {
		r.mend(topicRecord)
	}
}

// reconcile makes a radio that is up what the agent wishes. What fails is tried
// again at the next poll.
func (r *Radio) reconcile(ctx context.Context) {
	if s := &r.settings; s.record.behind() && time.Since(s.saved) > recordPolls*r.pace.poll {
		r.saveRecord()
	}
	if !r.state.Up {
		return
	}
	if s := &r.settings; s.inherited {
		s.inherited = false
		if r.apply(ctx, wishes{}); s.dirty == (changes{}) {
			s.record.clear()
		}
	}
	r.mu.Lock()
	w := r.wishes
	r.mu.Unlock()
	r.apply(ctx, w)
}

// undo leaves the radio as it was configured, after ctx has ended.
func (r *Radio) undo(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), r.pace.undo)
	defer cancel()
	if r.apply(ctx, wishes{}); r.settings.dirty == (changes{}) {
		r.settings.record.clear()
	}
}

// apply begins with the kernel, which a stuck hostapd must not hold up.
func (r *Radio) apply(ctx context.Context, w wishes) {
	v, live := r.snapshot()
	outcome := func(topic string, err error, fix string) {
		if err == nil {
			r.mend(topic)
		} else if !errors.Is(err, context.Canceled) {
			r.note(topic, health.Warning, err.Error(), fix)
		}
	}
	r.setPower(v, w.cut)
	r.weigh(v, w.airtime)
	outcome(topicShaping, r.shape(v, w.airtime), fixShaping)
	r.setCWMin(v, w.cwMin)
	if live {
		const fix = "if this lasts, hostapd's log has the reason"
		outcome("beacon summary", r.advertise(ctx, v, w.element), fix)
		outcome("neighbour list", r.listNeighbours(ctx, v, w.candidates), fix)
	}
}

// setCWMin follows hostapd, which sets the queues through the first BSS alone.
func (r *Radio) setCWMin(v *view, slots int) {
	s, o := &r.settings, r.equipment()
	widen := slots > wlan.StandardCWMin && r.box.abilities(v, o, r.device).CWMin
	if o.config == nil || widen && slots == s.cwMin || !widen && !s.dirty.CWMin {
		return
	}
	q, was := o.config.BestEffort, s.dirty.CWMin
	if widen {
		r.touch(&s.dirty.CWMin)
		q.CWMin, q.CWMax = uint16(slots), max(q.CWMax, uint16(slots))
	}
	switch err := r.box.kernel.SetLinkQueue(v.own[0], q); {
	case err == nil:
		s.cwMin, s.dirty.CWMin = int(q.CWMin), widen
	case !v.up: // hostapd sets the queues when it starts the radio
		s.dirty.CWMin = false
	case refusal(err):
		s.dirty.CWMin, o.noCWMin = was && widen, err
		r.equip(v, o)
		r.changed.raise()
	default:
		r.log.Debug("CWmin is not set yet", "why", err)
	}
}

// advertise puts the element after the configured vendor elements. hostapd can
// only replace them all, so its file is read again just before.
func (r *Radio) advertise(ctx context.Context, v *view, element []byte) error {
	s, config := &r.settings, r.equipment().config
	if config == nil || element == nil && !s.dirty.Element || element != nil && bytes.Equal(element, s.element) {
		return nil
	}
	config = cmp.Or(hostapd.FindConfig([]string{config.Path}, v.status), config)
	if element != nil {
		r.touch(&s.dirty.Element)
	}
	s.element = nil
	var failed error
	for _, ifi := range v.own {
		network, configured := config.Networks[ifi.Name]
		if !configured {
			continue
		}
		socket := r.box.socket(socketOf(ifi))
		err := socket.SetVendorElements(ctx, slices.Concat(network.VendorElements, element))
		if err == nil && v.up && ifi.Channel.Valid() {
			err = socket.UpdateBeacon(ctx)
		}
		if !errors.Is(err, fs.ErrNotExist) { // a further BSS need not have a socket
			failed = cmp.Or(failed, err)
		}
	}
	if failed == nil {
		s.element, s.dirty.Element = element, element != nil
	}
	return failed
}

// refusal reports whether the driver will not do a thing, as against cannot just now.
func refusal(err error) bool {
	return errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EINVAL)
}
