// Command airfair is the operator's and researcher's tool: it simulates, plans and
// compares. It is never installed on an access point.
package main

import "airfair/program/airfair"

func main() { airfair.Main() }
