// SPDX-License-Identifier: GPL-2.0-only OR MIT
#include <linux/fs.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/timekeeping.h>
#include <linux/uaccess.h>

#include "compat.h"
#include "counters.h"
#include "decide.h"
#include "device.h"
#include "status.h"
#include "timens.h"

#define KNOWN_FLAGS (INTENDED_EXPECT_CODE | INTENDED_EXPECT_STATE | INTENDED_EXPECT_ACTOR)

static bool request_is_valid(const struct intended_request *r)
{
	if (r->flags & ~KNOWN_FLAGS || r->reserved0 ||
	    memchr_inv(r->reserved, 0, sizeof(r->reserved)))
		return false;
	if (!(r->flags & INTENDED_EXPECT_CODE) && r->expect_code)
		return false;
	if (!(r->flags & INTENDED_EXPECT_STATE) && (r->expect_state || r->expect_state_len))
		return false;
	if (!(r->flags & INTENDED_EXPECT_ACTOR) && (r->expect_actor || r->expect_actor_len))
		return false;
	/* A 32-bit kernel would otherwise drop the upper half of a pointer. */
	return (r->token | r->expect_state | r->expect_actor | r->detail) <= ULONG_MAX;
}

static int copy_string(char to[INTENDED_STRING_SIZE], u64 from, u32 len)
{
	if (len > INTENDED_MAX_STRING)
		return -EINVAL;
	if (copy_from_user(to, u64_to_user_ptr(from), len))
		return -EFAULT;
	to[len] = '\0';
	return strlen(to) == len ? 0 : -EINVAL;
}

/* Copies in all that @request points to, once. */
static int read_request(struct intended_file *file, const struct intended_request *request,
			struct intended_case *c)
{
	int ret = 0;

	c->expect.has_code = request->flags & INTENDED_EXPECT_CODE;
	c->expect.code = request->expect_code;
	if (request->flags & INTENDED_EXPECT_STATE) {
		c->expect.state = file->expect_state;
		ret = copy_string(file->expect_state, request->expect_state,
				  request->expect_state_len);
	}
	if (!ret && request->flags & INTENDED_EXPECT_ACTOR) {
		c->expect.actor = file->expect_actor;
		ret = copy_string(file->expect_actor, request->expect_actor,
				  request->expect_actor_len);
	}
	if (request->detail) {
		c->detail = &file->detail;
		memset(c->detail, 0, sizeof(*c->detail));
	}
	if (!ret && request->token_len <= INTENDED_MAX_TOKEN &&
	    copy_from_user(intended_verifier_input(&file->verifier),
			   u64_to_user_ptr(request->token), request->token_len))
		ret = -EFAULT;
	return ret;
}

static int write_answer(const struct intended_file *file, const struct intended_request *request,
			struct intended_verdict __user *verdict)
{
	if (request->detail && !file->verdict.allow &&
	    copy_to_user(u64_to_user_ptr(request->detail), &file->detail, sizeof(file->detail)))
		return -EFAULT;
	return copy_to_user(verdict, &file->verdict, sizeof(*verdict)) ? -EFAULT : 0;
}

static int ioctl_verify(struct intended_file *file, struct intended_verify __user *call)
{
	u64 start_ns = ktime_get_raw_ns();
	struct intended_request request;
	struct intended_case c = {};
	int ret;

	/* An error then leaves a denial, and no grant is made that the caller cannot be told of. */
	if (clear_user(&call->verdict, sizeof(call->verdict)) ||
	    copy_from_user(&request, &call->request, sizeof(request)))
		return -EFAULT;
	if (!request_is_valid(&request))
		return -EINVAL;

	if (mutex_lock_killable(&file->verify_lock))
		return -EINTR;
	ret = read_request(file, &request, &c);
	if (!ret) {
		intended_decide(file, request.token_len, &c);
		ret = write_answer(file, &request, &call->verdict);
		intended_counters_verdict(&file->verdict, ktime_get_raw_ns() - start_ns);
	}
	mutex_unlock(&file->verify_lock);
	return ret;
}

static int ioctl_check(struct intended_file *file, void __user *to)
{
	struct intended_grant answer;

	intended_grant_check(file, &answer);
	intended_counters_grant_check();
	return copy_to_user(to, &answer, sizeof(answer)) ? -EFAULT : 0;
}

/* These two are not inlined, to keep their structs off VERIFY's stack. */
static noinline_for_stack int ioctl_status(void __user *to)
{
	struct intended_status status;

	intended_status_read(&status);
	return copy_to_user(to, &status, sizeof(status)) ? -EFAULT : 0;
}

static noinline_for_stack int ioctl_counters(void __user *to)
{
	struct intended_counters totals;

	intended_counters_read(&totals);
	return copy_to_user(to, &totals, sizeof(totals)) ? -EFAULT : 0;
}

static long device_ioctl(struct file *filp, unsigned int command, unsigned long argument)
{
	void __user *pointer = (void __user *)argument;

	switch (command) {
	case INTENDED_IOC_VERIFY:
		return ioctl_verify(filp->private_data, pointer);
	case INTENDED_IOC_CHECK:
		return ioctl_check(filp->private_data, pointer);
	case INTENDED_IOC_STATUS:
		return ioctl_status(pointer);
	case INTENDED_IOC_COUNTERS:
		return ioctl_counters(pointer);
	default:
		return -ENOTTY;
	}
}

/* The mapping holds the file open, so the page stays up to date for as long as it can be read. */
static int device_mmap(struct file *filp, struct vm_area_struct *vma)
{
	struct intended_file *file = filp->private_data;

	if (vma->vm_pgoff || vma_pages(vma) != 1)
		return -EINVAL;
	if (vma->vm_flags & (VM_WRITE | VM_EXEC))
		return -EPERM;
	if (intended_caller_clock_is_shifted())
		return -EOPNOTSUPP;
	vm_flags_mod(vma, VM_DONTEXPAND, VM_MAYWRITE | VM_MAYEXEC);
	return vm_insert_page(vma, vma->vm_start, virt_to_page(file->page));
}

static __poll_t device_poll(struct file *filp, poll_table *table)
{
	struct intended_file *file = filp->private_data;

	poll_wait(filp, &file->waiters, table);
	return intended_grant_watch(file) ? 0 : EPOLLIN | EPOLLRDNORM;
}

static int device_open(struct inode *inode, struct file *filp)
{
	struct intended_file *file = intended_grant_open();

	if (IS_ERR(file))
		return PTR_ERR(file);
	filp->private_data = file;
	return nonseekable_open(inode, filp);
}

static int device_release(struct inode *inode, struct file *filp)
{
	intended_grant_close(filp->private_data);
	return 0;
}

static const struct file_operations operations = {
	.owner = THIS_MODULE,
	.open = device_open,
	.release = device_release,
	.unlocked_ioctl = device_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.mmap = device_mmap,
	.poll = device_poll,
};

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = KBUILD_MODNAME,
	.fops = &operations,
};

int __init intended_device_init(void)
{
	return misc_register(&device);
}

void intended_device_uninit(void)
{
	misc_deregister(&device);
}
