// Package packaging holds the units, init script and recipes that `make dist` and
// `make install` use. Its only code is their tests.
package packaging
