// Package hwsim drives the kernel's virtual radios through the MAC80211_HWSIM
// generic netlink family: it creates them, and can be the air between them.
package hwsim
