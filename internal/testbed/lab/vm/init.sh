#!/usr/bin/busybox sh
# The guest's first process. Kernel messages and its own go to the first serial
# port, and the output of /command to the second.
export PATH=/usr/local/bin:/usr/sbin:/usr/bin:/busybox HOME=/root
busybox mkdir -p /busybox /proc /sys /dev /run /tmp /root /var/lib /var/log
/usr/bin/busybox --install -s /busybox
[ -e /bin/sh ] || ln -s busybox /bin/sh
rm -rf /var/run
ln -s /run /var/run
chmod 1777 /tmp
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
stty -F /dev/ttyS1 raw
stty -F /dev/ttyS2 raw

# Debian chooses between two copies of the regulatory database on installation.
for copy in /lib/firmware/regulatory.db*-debian; do
	ln -s "$copy" "${copy%-debian}"
done
read -r cmdline </proc/cmdline
for module in /modules/*.ko; do
	name=${module#*-} parameters=
	for word in $cmdline; do
		case $word in "${name%.ko}".*) parameters="$parameters ${word#*.}" ;; esac
	done
	# shellcheck disable=SC2086 # one word a parameter
	insmod "$module" $parameters
done

sh /command >/dev/ttyS1 2>&1
# Changing a port's settings waits for what was written to it.
stty -F /dev/ttyS1 -raw
stty -F /dev/ttyS2 -raw
reboot -f
