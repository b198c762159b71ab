// Command apagent has the policy quietest.
package main

import (
	"airfair/program/apagent"
	"quietest"
)

func main() { apagent.Main(quietest.Policy) }
