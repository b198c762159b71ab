// Apagent runs on a Wi-Fi access point, and settles with the agents on the
// neighbouring ones how to share the air.
package main

import "airfair/program/apagent"

func main() { apagent.Main() }
