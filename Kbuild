# SPDX-License-Identifier: GPL-2.0-only OR MIT

intended-sources := $(sort $(wildcard $(src)/kmod/*.c $(src)/kmod/core/*.c $(src)/kmod/core/*.S))
intended-version := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' $(src)/dkms.conf)

obj-m := intended.o
intended-y := $(patsubst $(src)/%,%.o,$(basename $(intended-sources)))

ccflags-y := -I$(src)/uapi -DINTENDED_VERSION='"$(intended-version)"'
ccflags-y += -D'pr_fmt(format)=KBUILD_MODNAME ": " format'

# Distributions backport, so kmod/compat.h goes by what the headers declare, never by version.
intended-probe = $(shell grep -qsw $(2) $(srctree)/include/$(1) && echo -DINTENDED_HAVE_$(3))
ccflags-y += $(call intended-probe,crypto/akcipher.h,crypto_akcipher_verify,AKCIPHER_VERIFY)
ccflags-y += $(call intended-probe,linux/hrtimer.h,hrtimer_setup,HRTIMER_SETUP)
ccflags-y += $(call intended-probe,linux/mm.h,vm_flags_mod,VM_FLAGS_MOD)
