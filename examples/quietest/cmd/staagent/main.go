// Command staagent has the policy quietest.
package main

import (
	"airfair/program/staagent"
	"quietest"
)

func main() { staagent.Main(quietest.Policy) }
