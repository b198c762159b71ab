// Command airfair has the policy quietest.
package main

import (
	"airfair/program/airfair"
	"quietest"
)

func main() { airfair.Main(quietest.Policy) }
