// Staagent runs on a Linux laptop, and moves it to the access point of its network
// that is best for everybody.
package main

import "airfair/program/staagent"

func main() { staagent.Main() }
