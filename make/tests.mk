# Each tests/unit/NAME_test.c is a cmocka program; the other files there are their helpers.
UNIT_SOURCES := $(wildcard tests/unit/*_test.c)
UNIT_PROGRAMS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(UNIT_SOURCES))
UNIT_HELPERS := $(BUILD)/obj/libunit.a
SANITIZE := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all

$(UNIT_HELPERS): $(call objects,$(filter-out $(UNIT_SOURCES),$(call sources,tests/unit)))

$(BUILD)/tests/%: $(BUILD)/obj/tests/unit/%.o $(UNIT_HELPERS) $(ANALYZER) $(COMMON)
	@mkdir -p $(@D)
	$(LINK) $^ $(ANALYZER_LIBS) $(call package_libs,cmocka) -o $@

.PHONY: test test-packages unit-tests sanitized-tests e2e-tests test-install
test: sanitized-tests e2e-tests

test-packages:
	@$(call require_packages,cmocka:libcmocka-dev)
$(call objects,$(call sources,tests/unit)): | test-packages

unit-tests: $(addsuffix .run,$(UNIT_PROGRAMS))
$(BUILD)/tests/%.run: $(BUILD)/tests/%
	$<

sanitized-tests:
	$(MAKE) BUILD=$(BUILD)/sanitize CFLAGS='$(SANITIZE)' unit-tests

# Tests that install side by side would all write snarl.pc.
e2e-tests: all $(BUILD)/snarl.pc
	SNARL_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -n logical --maxprocesses 8 tests/e2e

test-install:
	$(PYTHON) -m pytest -q tests/e2e/installed.py
