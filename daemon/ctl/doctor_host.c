// SPDX-License-Identifier: GPL-2.0-only OR MIT
/* The checks of the machine, which need no helper. */
#include <libgen.h>
#include <limits.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/utsname.h>

#include "ctl/doctor.h"
#include "util/file.h"

#define MODULE_FOLDER "/sys/module/intended"
#define SECURE_BOOT_VARIABLE \
	"/sys/firmware/efi/efivars/SecureBoot-8be4df61-93ca-11d2-aa0d-00e098032b8c"
#define ENROLLED_KEYS "/sys/firmware/efi/mok-variables/MokListRT"
#define DKMS_KEY "/var/lib/dkms/mok.pub"
#define LIST_LIMIT ((size_t)16 << 20)

#define DISK_FAULT_MIB 16
#define DISK_WARNING_MIB 512

static bool file_contains(const char *path, const void *wanted, size_t len)
{
	struct error ignored;
	struct bytes contents;
	bool found;

	if (file_read(path, LIST_LIMIT, &contents, &ignored))
		return false;
	found = len && memmem(contents.data, contents.len, wanted, len);
	bytes_free(&contents);
	return found;
}

static void explain_missing_module(struct doctor *doctor)
{
	static const char name[] = "/intended.ko";
	struct utsname kernel;
	char path[PATH_MAX];

	uname(&kernel);
	snprintf(path, sizeof(path), "/lib/modules/%s/modules.dep", kernel.release);
	if (file_contains(path, name, strlen(name))) {
		doctor_report(doctor, DOCTOR_FAULT,
			      "run `sudo modprobe intended`; if that fails, `sudo dmesg` says why",
			      "it is installed for kernel %s, but not loaded", kernel.release);
		return;
	}
	snprintf(path, sizeof(path), "/lib/modules/%s/build", kernel.release);
	doctor_report(
		doctor, DOCTOR_FAULT,
		access(path, F_OK) ?
			"install this kernel's headers (`sudo apt install linux-headers-$(uname -r)`), then run `sudo dkms autoinstall`" :
			"run `sudo dkms autoinstall`, then `sudo modprobe intended`",
		"it is not built for kernel %s", kernel.release);
}

void doctor_check_module(struct doctor *doctor)
{
	const struct intended_status *kernel = &doctor->survey.kernel;

	if (doctor->survey.kernel_errno && access(MODULE_FOLDER, F_OK))
		explain_missing_module(doctor);
	else if (doctor->survey.kernel_errno)
		doctor_report(doctor, DOCTOR_OK, NULL, "loaded");
	else if (strcmp(kernel->version, INTENDED_VERSION))
		doctor_report(doctor, DOCTOR_WARNING,
			      "in a maintenance window, reboot or load the module again",
			      "version %s is loaded, but the programs are %s", kernel->version,
			      INTENDED_VERSION);
	else
		doctor_report(doctor, DOCTOR_OK, NULL, "version %s is loaded, with engine %s",
			      kernel->version, kernel->engine);
}

static bool secure_boot_is_on(void)
{
	struct error ignored;
	struct bytes variable;
	bool on;

	if (file_read(SECURE_BOOT_VARIABLE, FILE_LIMIT, &variable, &ignored))
		return false;
	/* Four bytes of attributes, then the value. */
	on = variable.len == 5 && variable.data[4] == 1;
	bytes_free(&variable);
	return on;
}

void doctor_check_secure_boot(struct doctor *doctor)
{
	struct bytes key = { 0 };
	struct error err;

	if (!secure_boot_is_on())
		doctor_report(doctor, DOCTOR_OK, NULL, "off, so the module needs no enrolled key");
	else if (!access(MODULE_FOLDER, F_OK))
		doctor_report(doctor, DOCTOR_OK, NULL, "on, and the kernel accepted the module");
	else if (access(ENROLLED_KEYS, R_OK) && errno == EACCES)
		doctor_report(doctor, DOCTOR_SKIPPED, "run `sudo intendedctl doctor`",
			      "on, and only root may read the enrolled keys");
	else if (file_read(DKMS_KEY, FILE_LIMIT, &key, &err))
		doctor_report(
			doctor, DOCTOR_FAULT,
			"build the module with DKMS, which makes a key, or sign it with a key that is enrolled",
			"on, and there is no signing key: %s", err.text);
	else if (file_contains(ENROLLED_KEYS, key.data, key.len))
		doctor_report(doctor, DOCTOR_OK, NULL, "on, and DKMS's key is enrolled");
	else
		doctor_report(
			doctor, DOCTOR_FAULT,
			"run `sudo mokutil --import " DKMS_KEY
			"`, reboot, and confirm the key at the console",
			"on, and DKMS's key is not enrolled, so the kernel refuses the module");
	bytes_free(&key);
}

void doctor_check_permissions(struct doctor *doctor)
{
	static const char udev_fix[] =
		"install the udev rule, which gives it to the group `intended`, and run `sudo udevadm trigger`";
	struct stat device;
	bool shared;

	if (access(MODULE_FOLDER, F_OK) && doctor->survey.kernel_errno) {
		doctor_report(doctor, DOCTOR_SKIPPED, NULL,
			      "there is no device without the module");
		return;
	}
	if (stat(INTENDED_DEVICE, &device)) {
		doctor_report(doctor, DOCTOR_FAULT, "mount devtmpfs, or pass the device in",
			      "the module is loaded, but " INTENDED_DEVICE " is missing");
		return;
	}
	shared = device.st_gid && device.st_mode & 0040;
	if (doctor->survey.kernel_errno)
		doctor_report(doctor, DOCTOR_FAULT, shared ? NULL : udev_fix, "%s",
			      doctor->survey.kernel_error.text);
	else if (device.st_mode & 0004)
		doctor_report(doctor, DOCTOR_WARNING, udev_fix,
			      "every user can open " INTENDED_DEVICE);
	else if (!shared)
		doctor_report(doctor, DOCTOR_WARNING, udev_fix,
			      "only root can open " INTENDED_DEVICE);
	else
		doctor_report(doctor, DOCTOR_OK, NULL,
			      "you and the device's group can open " INTENDED_DEVICE);
}

void doctor_check_realtime(struct doctor *doctor)
{
	struct utsname kernel;

	uname(&kernel);
	if (strstr(kernel.version, "PREEMPT_RT"))
		doctor_report(doctor, DOCTOR_OK, NULL, "%s is PREEMPT_RT", kernel.release);
	else
		doctor_report(
			doctor, DOCTOR_WARNING,
			"for a real-time loop, boot a kernel such as Debian's linux-image-rt-*",
			"%s is not PREEMPT_RT: verdicts are the same, but latency is not bounded",
			kernel.release);
}

static void check_room(struct doctor *doctor, const char *file, enum doctor_result if_unusable)
{
	static const char fix[] = "free space there, or move the file to a larger disk";
	char path[PATH_MAX], *folder;
	struct statvfs disk;
	u64 free_mib;

	/* The helper makes missing folders, so the nearest one that exists counts. */
	snprintf(path, sizeof(path), "%s", file);
	for (folder = dirname(path); statvfs(folder, &disk); folder = dirname(folder)) {
		if (!strcmp(folder, "/")) {
			doctor_report(doctor, DOCTOR_SKIPPED, NULL, "cannot find the disk of %s",
				      file);
			return;
		}
	}
	free_mib = (u64)disk.f_bavail * disk.f_frsize >> 20;
	if (disk.f_flag & ST_RDONLY)
		doctor_report(doctor, if_unusable, "mount it for writing, or move the file",
			      "the disk of %s is read-only", file);
	else if (free_mib < DISK_FAULT_MIB)
		doctor_report(doctor, if_unusable, fix, "only %llu MiB are free for %s", free_mib,
			      file);
	else if (free_mib < DISK_WARNING_MIB)
		doctor_report(doctor, DOCTOR_WARNING, fix,
			      "%llu MiB are free for %s, which may not last a day offline",
			      free_mib, file);
	else
		doctor_report(doctor, DOCTOR_OK, NULL, "%llu MiB are free for %s", free_mib, file);
}

void doctor_check_disk(struct doctor *doctor)
{
	if (!doctor->config) {
		doctor_report(doctor, DOCTOR_SKIPPED, NULL, "needs a valid config");
		return;
	}
	check_room(doctor, doctor->config->audit_buffer_path, DOCTOR_FAULT);
	if (doctor->config->logging_audit_log_path)
		check_room(doctor, doctor->config->logging_audit_log_path, DOCTOR_WARNING);
}
