# SPDX-License-Identifier: GPL-2.0-only OR MIT

# See strings.c.
CORE_BENCHMARKS := $(addprefix $(BUILD)/tests/bench/bench_,token worst revoked peers)
$(CORE_BENCHMARKS): BENCH_LIBS += -Wl,--wrap=strlen,--wrap=strcmp,--wrap=memcmp $(BUILD)/obj/libbench.a
$(BUILD)/obj/tests/bench/strings.c.o: EXTRA := -fno-builtin -Wno-missing-prototypes

PEERS := $(BUILD)/tests/bench/libkernel_peer.so $(BUILD)/tests/bench/librust_peer.so
$(BUILD)/tests/bench/bench_peers: $(PEERS)
$(BUILD)/tests/bench/bench_peers: BENCH_LIBS += -ljwt -Wl,-rpath,'$$ORIGIN'
$(BUILD)/tests/bench/libkernel_peer.so: tests/bench/peers/kernel.h
$(BUILD)/tests/bench/librust_peer.so: tests/bench/peers/Cargo.toml tests/bench/peers/lib.rs
$(PEERS): tests/bench/peers/build
	$(call say,PEER)
	$(Q)tests/bench/peers/build $@

# The rest of what shapes the module's code on Debian, but for ftrace's hooks and the thunks.
ifneq ($(findstring Free Software,$(shell $(CC) --version)),)
CORE_CFLAGS += -fstack-protector-strong -fconserve-stack -fno-jump-tables
CORE_CFLAGS += $(if $(filter x86_64-%,$(MACHINE)),-falign-jumps=1 -falign-loops=1 -fcf-protection=branch)
endif
