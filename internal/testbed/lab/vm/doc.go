// Package vm runs one program as root on Debian's kernel, in QEMU.
//
// The guest's clock counts instructions and skips idle time. A busy host
// therefore slows a run down without changing what happens in it, and a guest
// that mostly waits runs faster than real time.
package vm
