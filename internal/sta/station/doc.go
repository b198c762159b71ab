// Package station runs staagent: it joins each Wi-Fi interface's agent to the
// kernel, wpa_supplicant, the stations' pool, the log and the control socket.
package station
