# `make fuzz` runs libFuzzer on the trace readers and the analysis. It goes on from the corpus of
# the last run, and leaves an input that fails in build/fuzz/.
FUZZ_SECONDS ?= 60
FUZZ := $(BUILD)/fuzz
# clang's check of pointers objects to NULL + 0, which is the end of every empty vector.
FUZZ_FLAGS = $(SANITIZE) -fno-sanitize=pointer-overflow -fsanitize=fuzzer-no-link

$(BUILD)/trace_fuzz: $(call objects,tests/fuzz/trace_fuzz.c tests/unit/trace_forge.c) \
		$(BUILD)/obj/libanalyzer.a $(COMMON)
	$(LINK) -fsanitize=fuzzer $^ $(ANALYZER_LIBS) -o $@

.PHONY: fuzz
fuzz:
	$(MAKE) BUILD=$(FUZZ) CC=clang CFLAGS='$(FUZZ_FLAGS)' $(FUZZ)/trace_fuzz
	$(PYTHON) tests/fuzz/seeds.py $(FUZZ)/corpus $(FUZZ)/words
	$(FUZZ)/trace_fuzz -max_total_time=$(FUZZ_SECONDS) -max_len=4096 -timeout=10 \
		-dict=$(FUZZ)/words -artifact_prefix=$(FUZZ)/ $(FUZZ)/corpus
