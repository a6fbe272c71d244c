# SPDX-License-Identifier: GPL-2.0-only OR MIT
# In each folder, test_*.c or bench_*.c is a program, and the other C files are shared by those.

SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
$(eval $(call flavour,san,$$(CC),$$(SANITIZE),-fno-strict-aliasing))

programs_in = $(patsubst %.c,$(BUILD)/%,$(wildcard tests/$(1)/$(2)_*.c))
shared_in = $(filter-out tests/$(1)/$(2)_%,$(wildcard tests/$(1)/*.c))

UNIT_TESTS := $(call programs_in,unit,test)
SELFTESTS := $(call programs_in,selftests,test)
BENCHMARKS := $(call programs_in,bench,bench)

.PHONY: test test-all test-programs unit-tests selftests bench

test test-all:
	@scripts/deps test $(if $(filter test-all,$@),all)
	@$(SUBMAKE) test-programs
	@tests/run $(if $(filter test-all,$@),--all)
test: ## Set up, then run the unit, kselftest and system tests
test-all: ## The same, and the slow tests, other kernels and other architectures

bench: ## Set up, then run the native benchmarks
	@scripts/deps build bench
	@$(SUBMAKE) programs $(BENCHMARKS)
	@tests/bench/run

test-programs: programs unit-tests selftests
unit-tests: $(UNIT_TESTS)
selftests: $(SELFTESTS)

$(BUILD)/san/libunit.a: $(patsubst %,$(BUILD)/san/%.o,$(call shared_in,unit,test))
$(BUILD)/obj/libbench.a: $(patsubst %,$(BUILD)/obj/%.o,$(call shared_in,bench,bench))
$(BUILD)/san/libunit.a $(BUILD)/obj/libbench.a:
	$(call say,AR)
	$(Q)rm -f $@ && $(AR) rcsDTP $@ $^

$(UNIT_TESTS): $(BUILD)/%: $(BUILD)/san/%.c.o $(BUILD)/san/libunit.a $(BUILD)/san/libintended.a
	$(call say,LD)
	$(Q)$(CC) $(SANITIZE) -o $@ $^ -lcmocka $(LIBRARY_LIBS)

$(BENCHMARKS): $(BUILD)/%: $(BUILD)/obj/%.c.o $(BUILD)/obj/libbench.a $(BUILD)/obj/libintended.a
	$(call say,LD)
	$(Q)$(CC) $(CFLAGS) -o $@ $^ $(LIBRARY_LIBS) $(BENCH_LIBS)

-include tests/selftests/build.mk tests/bench/build.mk tests/fuzz/build.mk
