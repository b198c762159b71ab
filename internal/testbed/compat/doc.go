// Package compat holds today's code to what earlier releases offered. testdata has a
// directory for each, named by its commit, which never changes afterwards. `make compat`
// runs the tests, and docs/compatibility.md describes them.
package compat
