#!/run/vm/bin/busybox sh
# shellcheck shell=dash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The guest's first process. It lays a throw-away layer over the host's files,
# runs the job, and reports through the files in /run/vm/host.
#
# /run/vm/job.sh, written by scripts/vm, defines: release, kernel_modules, foreign,
# input, and the functions mount_shares, load_module and run_command.

export PATH=/run/vm/bin
host=/run/vm/host

fail() {
	echo "intended-vm: $*" >&2
	poweroff -f
}

mount_9p() { # TAG FOLDER OPTIONS
	mount -t 9p -o "trans=virtio,version=9p2000.L,msize=512000,access=any,$3" "$1" "$2" ||
		fail "cannot mount $2"
}

mount_share() { # TAG FOLDER
	mkdir -p "$2"
	mount_9p "$1" "$2" rw
}

# Not switch_root: the files of the initramfs stay in use, under /run/vm.
enter_host_root() {
	busybox mount -t proc proc /proc
	mount -t devtmpfs dev /dev
	exec >/dev/kmsg 2>&1
	for module in /modules/*.ko; do
		[ ! -e "$module" ] || insmod "$module" || fail "cannot load $module"
	done
	mount_9p root /lower ro,cache=loose
	mount -t tmpfs -o size=75% layer /layer
	mkdir /layer/upper /layer/work
	mount -t overlay -o lowerdir=/lower,upperdir=/layer/upper,workdir=/layer/work root /root ||
		fail "cannot mount the overlay"
	mount -t tmpfs -o mode=755 run /root/run
	mkdir -p /root/run/vm /root/run/lock
	mount --bind /run/vm /root/run/vm
	mount --bind /proc /root/proc
	mount --bind /dev /root/dev
	cd /root || fail "cannot enter the new root"
	mount --move . /
	exec chroot . /run/vm/bin/busybox sh /run/vm/init job
}

mount_system() {
	mount_9p host "$host" rw
	mount -t sysfs sys /sys
	mount -t tracefs tracefs /sys/kernel/tracing
	mount -t debugfs debugfs /sys/kernel/debug
	mkdir /dev/pts /dev/shm
	mount -t devpts -o ptmxmode=666 devpts /dev/pts
	mount -t tmpfs shm /dev/shm
	ln -s /proc/self/fd /proc/self/fd/0 /proc/self/fd/1 /proc/self/fd/2 /dev
	mv /dev/0 /dev/stdin
	mv /dev/1 /dev/stdout
	mv /dev/2 /dev/stderr
	mkdir -p "/lib/modules/$release"
	mount --bind "$kernel_modules" "/lib/modules/$release"
	if [ -n "$foreign" ]; then
		busybox --install -s /run/vm/bin
		mount --bind /run/vm/bin /usr/bin
		mount --bind /run/vm/bin /usr/sbin
	fi
}

# Pipes stand between the command and the host's files, so that /dev/stdout can be reopened.
run_job() {
	mkfifo -m 666 /run/vm/stdout /run/vm/stderr
	cat /run/vm/stdout >>"$host/stdout" &
	relays="$!"
	cat /run/vm/stderr >>"$host/stderr" &
	relays="$relays $!"
	(load_module && run_command) <"$input" >/run/vm/stdout 2>/run/vm/stderr
	status=$?

	# What the command left running would hold the pipes open.
	kill -STOP -1
	for process in /proc/[0-9]*; do
		case " 1 $relays " in
		*" ${process#/proc/} "*) kill -CONT "${process#/proc/}" ;;
		*) kill -KILL "${process#/proc/}" ;;
		esac
	done 2>/dev/null
	# shellcheck disable=SC2086
	wait $relays
	sync
	echo "$status" >"$host/status"
}

[ "$1" = job ] || enter_host_root

release='' kernel_modules='' foreign='' input=''
# shellcheck source=/dev/null
. /run/vm/job.sh
mount_system
mount_shares
hostname localhost
ip link set lo up
: >"$host/begun"
run_job
poweroff -f
