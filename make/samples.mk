# `make demo` shows the report on one of the buggy programs in samples/.
SAMPLE ?= bank

.PHONY: demo
demo: all
	@mkdir -p $(BUILD)/samples
	$(BUILD)/bin/snarl-cc -g -O1 -pthread samples/$(SAMPLE).c -o $(BUILD)/samples/$(SAMPLE)
	@# Status 1 says that the bug was found.
	$(BUILD)/bin/snarl run --trace $(BUILD)/samples/$(SAMPLE).snarl -- $(BUILD)/samples/$(SAMPLE); \
		test $$? -eq 1
