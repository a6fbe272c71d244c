# SPDX-License-Identifier: GPL-2.0-only OR MIT

FUZZ_CC ?= clang
FUZZ_SECS ?= 1200
FUZZ_FLAGS := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-strict-aliasing \
	-Wno-unknown-warning-option -Wno-format-nonliteral
FUZZERS := $(call programs_in,fuzz,fuzz)
$(eval $(call flavour,fuzz,$$(FUZZ_CC),$$(FUZZ_FLAGS) -fsanitize=fuzzer-no-link,))

.PHONY: fuzz fuzzers
test-programs fuzzers: $(FUZZERS)

fuzz: ## Set up, then run each fuzzer for FUZZ_SECS (1200)
	@scripts/deps test
	@$(SUBMAKE) fuzzers
	@tests/fuzz/run --seconds $(FUZZ_SECS)

$(BUILD)/fuzz/libfuzz.a: $(patsubst %,$(BUILD)/fuzz/%.o,$(call shared_in,fuzz,fuzz) tests/unit/issuer.c)
	$(call say,AR)
	$(Q)rm -f $@ && $(AR) rcsDTP $@ $^

# Coverage of the bignum loops would only slow the search.
$(BUILD)/fuzz/kmod/core/mont%.o: EXTRA := -fno-sanitize=fuzzer-no-link

$(FUZZERS): $(BUILD)/%: $(BUILD)/fuzz/%.c.o $(BUILD)/fuzz/libfuzz.a $(BUILD)/fuzz/libintended.a
	$(call say,LD)
	$(Q)$(FUZZ_CC) $(FUZZ_FLAGS) -fsanitize=fuzzer -o $@ $^ $(LIBRARY_LIBS)
