# SPDX-License-Identifier: GPL-2.0-only OR MIT
# `make help` lists the targets. All output goes to $(BUILD).

VERSION := $(shell sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' dkms.conf)
BUILD ?= build
KDIR ?= /lib/modules/$(shell uname -r)/build
PKG_CONFIG ?= pkg-config
PYTHON ?= /usr/bin/python3
# For the targets that set up and build by themselves.
JOBS ?= $(shell nproc)
SUBMAKE = $(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

CFLAGS ?= -O2 -g -D_FORTIFY_SOURCE=2 -fstack-protector-strong
CXXFLAGS ?= $(CFLAGS)
WERROR ?= -Werror

# Each program depends on a static library of everything, and takes from it what it uses.
LIBRARIES := libnl-genl-3.0 libcurl openssl sqlite3 zlib libevent libevent_openssl \
	libevent_pthreads jansson tss2-esys tss2-mu tss2-rc tss2-tctildr tss2-tcti-device libsystemd
LIBRARY_CFLAGS := $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(LIBRARIES) 2>/dev/null))
LIBRARY_LIBS ?= -Wl,--as-needed $(shell $(PKG_CONFIG) --libs $(LIBRARIES)) -lstdc++ -lm -pthread

WARNINGS := -Wall -Wextra -Wno-unused-parameter -Wno-missing-field-initializers -Wshadow \
	-Wformat=2 -Wvla -Wundef $(WERROR)
DEFINES := -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DINTENDED_VERSION='"$(VERSION)"'
COMMON = $(DEFINES) -Iuapi -iquote kmod -iquote daemon $(LIBRARY_CFLAGS) $(WARNINGS) $(CPPFLAGS)
C_FLAGS = -std=gnu11 $(COMMON) -Wmissing-prototypes -Wstrict-prototypes -Wno-format-truncation
REPRODUCIBLE = "-ffile-prefix-map=$(CURDIR)=."

# The core is compiled as the kernel compiles it, so that benchmarks time the module's code.
MACHINE := $(shell $(CC) -dumpmachine)
CORE_CFLAGS := -O2 -fno-strict-aliasing -fno-strict-overflow -fno-delete-null-pointer-checks \
	-ftrivial-auto-var-init=zero \
	$(if $(filter x86_64-% aarch64-%,$(MACHINE)),-mgeneral-regs-only) \
	$(if $(filter x86_64-%,$(MACHINE)),-mno-red-zone)

CORE_SOURCES := $(wildcard kmod/core/*.c kmod/core/*.S)
MAINS := daemon/main.c daemon/ctl/main.c
SOURCES := $(CORE_SOURCES) $(filter-out $(MAINS),$(wildcard daemon/*.c daemon/*/*.c daemon/*/*.cpp))
SOURCES := $(sort $(SOURCES))
# A folder's time changes when a source is deleted, whose object must then leave the library.
SOURCE_FOLDERS := $(sort $(dir $(SOURCES)))
PROGRAMS := $(BUILD)/bin/intended-verifier $(BUILD)/bin/intendedctl
EXAMPLES := $(patsubst scripts/demo/%.c,$(BUILD)/bin/%,$(wildcard scripts/demo/*.c))

say = @printf '  %-5s %s\n' $(1) $@; mkdir -p $(@D)
Q := $(if $(V),,@)

.PHONY: all programs module demo lint clean help print-cflags
.DELETE_ON_ERROR:
.SECONDARY:

all: programs $(if $(wildcard $(KDIR)/Makefile),module) ## Build the programs and, given kernel headers, the module

programs: $(PROGRAMS) $(EXAMPLES) ## Build the programs into build/bin

# $(call flavour,NAME,compiler,flags for all,flags for the core) defines $(BUILD)/NAME/libintended.a.
define flavour
$$(BUILD)/$(1)/%.c.o: %.c dkms.conf
	$$(call say,CC)
	$$(Q)$(2) $$(C_FLAGS) $(3) $$(if $$(filter kmod/%,$$<),$(4)) $$(EXTRA) $$(REPRODUCIBLE) -MMD -MP -c -o $$@ $$<
$$(BUILD)/$(1)/%.S.o: %.S
	$$(call say,AS)
	$$(Q)$$(CC) $$(COMMON) -Wa,--noexecstack $$(REPRODUCIBLE) -MMD -MP -c -o $$@ $$<
$$(BUILD)/$(1)/libintended.a: $$(patsubst %,$$(BUILD)/$(1)/%.o,$$(filter-out %.cpp,$$(SOURCES))) \
		$$(patsubst %,$$(BUILD)/obj/%.o,$$(filter %.cpp,$$(SOURCES))) $$(SOURCE_FOLDERS)
	$$(call say,AR)
	$$(Q)rm -f $$@ && $$(AR) rcsDTP $$@ $$(filter %.o,$$^)
endef

$(eval $(call flavour,obj,$$(CC),$$(CFLAGS),$$(CORE_CFLAGS)))

$(BUILD)/obj/%.cpp.o: %.cpp
	$(call say,CXX)
	$(Q)$(CXX) -std=c++17 $(COMMON) $(CXXFLAGS) $(REPRODUCIBLE) -MMD -MP -c -o $@ $<

$(BUILD)/bin/intended-verifier: $(BUILD)/obj/daemon/main.c.o $(BUILD)/obj/libintended.a
$(BUILD)/bin/intendedctl: $(BUILD)/obj/daemon/ctl/main.c.o $(BUILD)/obj/libintended.a
$(PROGRAMS):
	$(call say,LD)
	$(Q)$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBRARY_LIBS)

$(EXAMPLES): $(BUILD)/bin/%: scripts/demo/%.c $(wildcard uapi/intended/*.h)
	$(call say,CC)
	$(Q)$(CC) -std=c11 -Iuapi $(WARNINGS) $(CFLAGS) $(REPRODUCIBLE) $(LDFLAGS) -o $@ $< -pthread

# Kbuild writes beside its sources, so it gets a tree of links.
module: ## Build the module for the kernel in KDIR into build/kmod/host
	$(Q)mkdir -p $(BUILD)/kmod/host && find $(BUILD)/kmod/host -xtype l -delete
	$(Q)cp -rsf $(patsubst %,"$(CURDIR)/%",Kbuild dkms.conf kmod uapi) $(BUILD)/kmod/host
	$(Q)$(MAKE) -C $(KDIR) M=$(abspath $(BUILD)/kmod/host) modules

demo: ## Set up, build, boot a guest and run the story
	@scripts/deps test
	@$(SUBMAKE) programs
	@scripts/demo/run

lint: ## Run the formatters' checks, linters and type checkers
	@scripts/deps lint
	@scripts/lint

clean: ## Remove all build output
	rm -rf $(BUILD)

help: ## List the targets
	@sed -n 's/^\([a-z-]*\):.* ## /\1\t/p' $(filter-out %.d,$(MAKEFILE_LIST)) | expand -t 16

print-cflags:
	$(info $(C_FLAGS))

include tests/build.mk
-include scripts/install.mk
-include $(shell find $(BUILD)/obj $(BUILD)/san $(BUILD)/fuzz $(BUILD)/cov -name '*.d' 2>/dev/null)
