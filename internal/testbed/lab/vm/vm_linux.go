package vm

import (
	"bytes"
	"context"
	_ "embed" // for init.sh
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// LogDevice is where the guest's program writes what should end up in Spec.Log.
const LogDevice = "/dev/ttyS2"

const (
	qemu = "qemu-system-x86_64"
	// hangLimit ends a guest that has stopped making progress, by the host's
	// clock. Limits that mean something belong in the guest.
	hangLimit = 20 * time.Minute
)

//go:embed init.sh
var initScript []byte

// A Spec describes one run of a guest.
type Spec struct {
	// Packages are Debian's. BusyBox is always there.
	Packages []string
	// Modules are loaded before Command runs; Parameters go to the kernel.
	Modules, Parameters []string
	// Files are added last, by absolute path, and are executable.
	Files map[string][]byte
	// Command is the program and its arguments.
	Command []string
	// Log is the host's file that receives LogDevice as the guest runs.
	Log string
}

// A Result is what a guest left behind.
type Result struct {
	// Output is what Command printed; Console is what the kernel did.
	Output, Console string
	// Elapsed and CPU are the host's, without the wait for a slot.
	Elapsed, CPU time.Duration
}

// Available returns an error that names the programs which the host lacks.
func Available() error {
	var errs []error
	for _, tool := range []string{qemu, "apt-get", "apt-cache", "dpkg-deb", "xz"} {
		_, err := exec.LookPath(tool)
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

// Run builds the image unless it is cached, waits for a slot, and runs the
// guest until its command ends. The result is of use even with an error.
func Run(ctx context.Context, spec Spec) (Result, error) {
	kernel, err := layer("kernel", spec.Modules, buildKernel)
	if err != nil {
		return Result{}, err
	}
	userland, err := layer("userland", append([]string{"busybox-static"}, spec.Packages...), buildUserland)
	if err != nil {
		return Result{}, err
	}
	slot, err := takeSlot()
	if err != nil {
		return Result{}, err
	}
	defer slot.Close()

	dir, err := os.MkdirTemp("", "airfair-lab-")
	if err != nil {
		return Result{}, err
	}
	defer os.RemoveAll(dir)
	if err := spec.writeInitramfs(filepath.Join(dir, "initramfs"), userland, kernel); err != nil {
		return Result{}, err
	}
	return spec.boot(ctx, filepath.Join(kernel, "kernel"), dir)
}

func (s Spec) writeInitramfs(name string, layers ...string) error {
	command := []byte("exec")
	for _, word := range s.Command {
		command = fmt.Appendf(command, " '%s'", strings.ReplaceAll(word, "'", `'\''`))
	}
	top := tree{"/init": regular(initScript), "/command": regular(command)}
	for name, data := range s.Files {
		top[canonical(name)] = regular(data)
	}
	var archives [][]byte
	for _, dir := range layers {
		archive, err := os.ReadFile(filepath.Join(dir, "cpio"))
		if err != nil {
			return err
		}
		archives = append(archives, archive)
	}
	return os.WriteFile(name, bytes.Join(append(archives, top.cpio()), nil), 0o644)
}

// boot runs QEMU in dir, which holds the initramfs.
func (s Spec) boot(ctx context.Context, kernel, dir string) (Result, error) {
	parameters := append([]string{
		"console=ttyS0", "loglevel=5", "panic=-1", "reboot=triple", "random.trust_cpu=on", "tsc=reliable",
		// These only save time under emulation.
		"mitigations=off", "cryptomgr.notests", "init_on_alloc=0", "nowatchdog", "audit=0", "no_timer_check",
		"norandmaps", "rodata=off", "noreplace-smp", "initcall_blacklist=tracer_init_tracefs,trace_eval_init,init_blk_tracer,init_kprobe_trace",
		// So do these. To measure a clock the kernel spins, which took half of a boot.
		"noapictimer", "tsc_early_khz=1000000",
	}, s.Parameters...)

	ctx, cancel := context.WithTimeout(ctx, hangLimit)
	defer cancel()
	cmd := exec.CommandContext(ctx, qemu,
		"-nodefaults", "-no-user-config", "-display", "none", "-no-reboot", "-nic", "none",
		"-accel", "tcg", "-cpu", "qemu64,+rdrand", "-smp", "1", "-m", "1G",
		// An instruction takes 1 ns, and an idle processor jumps to its next timer.
		"-icount", "shift=0,sleep=off", "-rtc", "clock=vm",
		"-serial", "file:console", "-serial", "file:output", "-serial", "file:"+s.Log,
		"-kernel", kernel, "-initrd", "initramfs", "-append", strings.Join(parameters, " "))
	cmd.Dir = dir

	// QEMU dies with the thread that started it, however this process ends.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}

	start := time.Now()
	_, err := output(cmd)
	result := Result{Elapsed: time.Since(start)}
	if cmd.ProcessState != nil {
		result.CPU = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	}
	out, outErr := os.ReadFile(filepath.Join(dir, "output"))
	console, consoleErr := os.ReadFile(filepath.Join(dir, "console"))
	result.Output, result.Console = string(out), string(console)
	return result, errors.Join(ctx.Err(), err, outErr, consoleErr)
}
