# SPDX-License-Identifier: GPL-2.0-only OR MIT

# See strings.c.
CORE_BENCHMARKS := $(addprefix $(BUILD)/tests/bench/bench_,token worst revoked peers)
$(CORE_BENCHMARKS): BENCH_LIBS += -Wl,--wrap=strlen,--wrap=strcmp,--wrap=memcmp $(BUILD)/obj/libbench.a
$(BUILD)/obj/tests/bench/strings.c.o: EXTRA := -fno-builtin
