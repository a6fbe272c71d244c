// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include "link/gate.h"

const struct gate_cause gate_causes[] = {
	{ INTENDED_CLOSED_TAMPERED, "tampered", "tampering was detected",
	  "read the cause in the helper's log, reinstall, and run `intendedctl provision`" },
	{ INTENDED_CLOSED_HELD, "held", "the firmware has not been found to match its manifest",
	  "restore the firmware or install its manifest; the gate then opens by itself" },
	{ INTENDED_CLOSED_NO_TRUST, "no_trust", "no helper has supplied keys and policy",
	  "start the helper: `systemctl start intended-verifier`" },
	{ INTENDED_CLOSED_NO_TIME, "no_time", "there is no attested time",
	  "check that the helper runs and that its time source is locked" },
	{ INTENDED_CLOSED_KEYS_STALE, "keys_stale", "the issuer's keys are missing or too old",
	  "restore the path to the issuer's key set" },
	{ INTENDED_CLOSED_AUDIT_STORE, "audit_store", "audit records cannot be stored",
	  "check that the helper runs and that the disk of audit.buffer_path has room" },
	{ INTENDED_CLOSED_AUDIT_GAP, "audit_gap", "no audit upload has succeeded for too long",
	  "restore the path to audit.upload_url" },
	{ INTENDED_CLOSED_AUDIT_RING, "audit_ring", "the kernel's audit ring is full",
	  "check that the helper runs and that its disk keeps up" },
	{ 0 },
};

int gate_open_device(struct intended_client *client, struct error *err)
{
	*client = (struct intended_client){ .fd = open(INTENDED_DEVICE, O_RDONLY | O_CLOEXEC) };
	client->is_open = client->fd >= 0;
	if (client->fd >= 0)
		return 0;
	if (errno == ENOENT || errno == ENODEV || errno == ENXIO)
		return error_set(
			err, -ENOENT, "there is no " INTENDED_DEVICE "; %s",
			access("/sys/module/intended", F_OK) ?
				"load the module with `sudo modprobe intended`" :
				"the module is loaded, so pass the device into this container");
	if (errno == EACCES)
		return error_set(
			err, -EACCES,
			"no permission to open " INTENDED_DEVICE
			"; join its group with `sudo adduser $USER intended`, and log in again");
	return error_errno(err, "cannot open " INTENDED_DEVICE);
}

int gate_read(struct intended_status *status, struct error *err)
{
	struct intended_client client;
	int ret = gate_open_device(&client, err);

	memset(status, 0, sizeof(*status));
	if (ret)
		return ret;
	if (intended_get_status(&client, status))
		ret = error_errno(err, "cannot read the status from " INTENDED_DEVICE);
	intended_close(&client);
	return ret;
}
