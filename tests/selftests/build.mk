# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The kselftests need the C library alone, so that they can be built for any guest.

SELFTEST_DIR := $(BUILD)/tests/selftests
SELFTEST_HEADERS := $(wildcard tests/selftests/*.h uapi/intended/*.h)
SELFTEST_SHARED := $(patsubst %.c,$(BUILD)/%.o,$(call shared_in,selftests,test)) $(SELFTEST_DIR)/fixture.o
SELFTEST_CC = $(CC) -std=gnu11 $(DEFINES) -Iuapi -iquote tests/selftests \
	-isystem "$$(scripts/kernel harness)" -Wall $(WERROR) -O1 -g -pthread

# Signed here, by a library that shares no code with the verifier, with keys that are not kept.
$(SELFTEST_DIR)/fixture.c: tests/selftests/fixture.py
	$(call say,GEN)
	$(Q)$(PYTHON) $< >$@

$(SELFTEST_DIR)/fixture.o: $(SELFTEST_DIR)/fixture.c $(SELFTEST_HEADERS)
	$(call say,CC)
	$(Q)$(SELFTEST_CC) -c -o $@ $<

$(SELFTEST_DIR)/%.o: tests/selftests/%.c $(SELFTEST_HEADERS)
	$(call say,CC)
	$(Q)$(SELFTEST_CC) -c -o $@ $<

$(SELFTESTS): %: %.o $(SELFTEST_SHARED)
	$(call say,LD)
	$(Q)$(CC) $(LDFLAGS) -o $@ $^ -pthread
