#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
#
# The steps of test_packages.py, as an operator would type them. They run only inside its Debian
# root: boot_* under systemd, the others in a chroot.
# The trace has its own descriptor, so that it is never taken for a command's output.
exec 9>&2
BASH_XTRACEFD=9
set -euxo pipefail
export DEBIAN_FRONTEND=noninteractive SYSTEMD_PAGER=
unit=intended-verifier
cd /srv
[[ -d /var/cache/second-kernel ]]

as() {
	setpriv --reuid "$1" --regid "$1" --init-groups "${@:2}"
}

# fails TEXT COMMAND...
fails() {
	local output

	if output=$("${@:2}" 2>&1); then
		return 1
	fi
	[[ $output == *"$1"* ]]
}

eventually() {
	local deadline=$((SECONDS + 300))

	until "$@"; do
		((SECONDS < deadline))
		sleep 1
	done
}

unit_has() {
	[[ $(systemctl show -P "$1" $unit) == "$2" ]]
}

status_has() {
	[[ $(intendedctl status --json | tr -d ' \n') == *"$1"* ]]
}

helper_version() {
	[[ $("/proc/$(systemctl show -P MainPID $unit)/exe" --version) == *" $1" ]]
}

leftovers() {
	find / /run /dev -xdev \( -path /srv -o -path /var/log/journal -o -path /run/systemd \) \
		-prune -o -name '*intended*' -prune -print | sort -u | xargs
}

prepare() {
	echo cell >/etc/hostname
	systemd-machine-id-setup
	systemctl mask getty.target getty-static.service serial-getty@ttyS0.service timers.target \
		e2scrub_reap.service systemd-logind.service
	cat >/etc/systemd/system/step.service <<-'END'
	[Unit]
	After=intended-verifier.service
	SuccessAction=poweroff
	FailureAction=poweroff
	[Service]
	ExecStart=/bin/bash /srv/install_steps.sh ${STEP}
	StandardOutput=tty
	TTYPath=/dev/ttyS0
	[Install]
	WantedBy=multi-user.target
	END
	systemctl enable step.service
	useradd -U member
	useradd -U stranger
	[[ -z $(leftovers) ]]
}

build_example() {
	local flags

	read -ra flags < <(pkg-config --cflags intended)
	flags+=(-pthread -Wall -Werror "$1/share/doc/intended/examples/control_loop.c")
	cc -std=c11 "${flags[@]}" -o loop-c
	c++ -std=c++17 -xc++ "${flags[@]}" -o loop-c++
}

install_debs() {
	apt-get install -y ./old/*.deb
	build_example /usr
}

install_source() {
	git clone old.bundle checkout
	make -C checkout -j"$(nproc)" install
	rm -rf checkout
	build_example /usr/local
}

second_kernel() {
	dpkg -i /var/cache/second-kernel/*.deb
	[[ $(dkms status | grep -c "^intended/$(<new.version), .*: installed") == 2 ]]
	[[ $(dkms status | wc -l) == 2 ]]
}

upgrade_debs() {
	apt-get install -y ./new/intended-dkms_*.deb
	second_kernel
}

upgrade_source() {
	git clone new.bundle checkout
	make -C checkout -j"$(nproc)" install CFLAGS=-O0
	second_kernel
}

check_verdicts() {
	eventually as member intendedctl status
	as member intendedctl verify token
	fails 'no permission to open /dev/intended' as stranger intendedctl verify token
}

boot_first() {
	local secret example

	systemctl is-active $unit
	status_has '"open":false'
	[[ $(stat -c '%U %G %a' /dev/intended) == 'root intended 660' ]]
	systemd-analyze security --threshold=25 $unit | tail -n 1

	usermod -aG intended member
	systemctl stop $unit
	[[ -d /run/intended ]]
	cp jwks.json policy-allowlist.json /etc/intended
	echo secret >/etc/intended/private/api.key
	sed -i 's/"unconfigured"/"cobot-east-3"/; s/^source = .*/source = "system"/
		s/^listen_addr = ""/listen_addr = "127.0.0.1:7400"/' /etc/intended/verifier.toml
	intendedctl provision
	systemctl start $unit
	check_verdicts
	status_has '"binary_checked":true'
	[[ ! -e /dev/tpmrm0 ]] || status_has '"hardware_anchored":true'
	for secret in /var/lib/intended/{root.key,audit-buffer.sqlite} /var/log/intended/audit.log \
		/etc/intended/{binary-signer.key,private/api.key}; do
		[[ -e $secret ]]
		fails 'Permission denied' as member cat "$secret"
	done
	as $unit cat /etc/intended/private/api.key
	for example in loop-c loop-c++; do
		{ cat token && sleep 3; } | as member ./$example | tee loop.out
		grep -qi moving loop.out
	done
	python3 - <<-'END'
	import json, urllib.request as web
	token = json.dumps({"token": open("token").read().strip()}).encode()
	assert json.load(web.urlopen(web.Request("http://127.0.0.1:7400/v1/verify", token,
	    {"Content-Type": "application/json"})))["allow"]
	END
	intendedctl doctor
	# Field 41 is the scheduling policy, and 1 is SCHED_FIFO.
	cut -d' ' -f41 "/proc/$(systemctl show -P MainPID $unit)"/task/*/stat | grep -x 1

	systemctl reload $unit
	eventually status_has '"reloads":1'
	echo 'no_such_key = 1' >>/etc/intended/verifier.toml
	fails failed systemctl reload $unit
	systemctl is-active $unit
	sed -i '$d' /etc/intended/verifier.toml
	systemctl reload $unit
	logrotate --force /etc/logrotate.d/intended
	[[ -s /var/log/intended/audit.log.1 ]]

	unit_has NRestarts 0
	systemctl kill --signal=STOP $unit
	eventually unit_has NRestarts 1
	check_verdicts
	intendedctl audit export >records
	grep -q first-boot records
}

# after_reboot COMMAND..., where the command replaces the running helper.
after_reboot() {
	local before

	systemctl is-active $unit
	[[ $(</sys/module/intended/version) == "$(<new.version)" ]]
	check_verdicts
	before=$(sha256sum <"/proc/$(systemctl show -P MainPID $unit)/exe")
	# Without the key it is a cell whose site signs elsewhere, and has not signed this helper.
	mv /etc/intended/binary-signer.key .
	fails intendedctl: "$@"
	mv binary-signer.key /etc/intended
	[[ $(sha256sum <"$(command -v $unit)") == "$before" ]]
	systemctl is-active $unit
	"$@"
	[[ $(sha256sum <"/proc/$(systemctl show -P MainPID $unit)/exe") != "$before" ]]
	helper_version "$(<new.version)"
	check_verdicts
	status_has '"binary_checked":true'
	grep -q cobot-east-3 /etc/intended/verifier.toml
	intendedctl audit verify
	intendedctl audit export >records.now
	cmp -n "$(wc -c <records)" records records.now
	fails '' grep '"tampered"' records.now

	# A helper that no installer has signed does raise the alarm, once.
	systemctl stop $unit
	echo >>"$(command -v $unit)"
	fails failed systemctl start $unit
	sleep 5
	unit_has ExecMainStatus 3
	unit_has ActiveState failed
	unit_has NRestarts 0
	fails tampered as member intendedctl verify token
}

check_removed() {
	[[ ! -d /sys/module/intended && -z $(dkms status) ]]
	[[ -s /var/lib/intended/audit-buffer.sqlite ]]
}

boot_debs() {
	after_reboot dpkg -i new/intended_*.deb new/intended-dev_*.deb
	rm /etc/intended/jwks.json /etc/intended/private/api.key
	dpkg --purge intended

	# A first install on a running system, whose TPM remembers the cell.
	rmmod intended
	dpkg -i new/intended_*.deb
	[[ $(stat -c %G /dev/intended) == intended ]]
	systemctl stop $unit
	intendedctl provision
	systemctl start $unit
	eventually status_has '"reason":"time_untrusted"'

	dpkg --remove intended intended-dev intended-dkms
	check_removed
	dpkg --purge intended intended-dkms
	[[ -z $(leftovers) ]]
}

boot_source() {
	echo >>checkout/build/bin/$unit
	after_reboot make -C checkout install
	make -C checkout uninstall
	check_removed
	[[ $(leftovers) == '/etc/intended /var/lib/intended /var/log/intended' ]]
}

trap '(( ! $? )) || [[ ! -d /run/systemd/system ]] || journalctl -b -n 25 -o cat -u $unit' EXIT
"$1"
echo "step $1 passed"
