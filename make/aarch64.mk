# `make test-aarch64` cross-builds snarl, and runs the tests of verdicts on an emulated machine.
# CASES='races or locks' chooses among them, as pytest's -k.
AARCH64 := $(abspath $(BUILD))/aarch64
AARCH64_ROOT := $(AARCH64)/system/root
AARCH64_LIBS := $(AARCH64_ROOT)/usr/lib/aarch64-linux-gnu

$(AARCH64)/system/kernel: scripts/fetch-aarch64-root
	scripts/fetch-aarch64-root $(@D)

.PHONY: aarch64 test-aarch64
aarch64: $(AARCH64)/system/kernel
	PKG_CONFIG_LIBDIR=$(AARCH64_LIBS)/pkgconfig PKG_CONFIG_SYSROOT_DIR=$(AARCH64_ROOT) \
	$(MAKE) BUILD=$(AARCH64) CC=aarch64-linux-gnu-gcc CFLAGS=-O1 \
		CPPFLAGS='-isystem $(AARCH64_ROOT)/usr/include -isystem $(AARCH64_ROOT)/usr/include/aarch64-linux-gnu' \
		LDFLAGS='-L$(AARCH64_LIBS) -Wl,-rpath-link,$(AARCH64_LIBS)' all

test-aarch64: all aarch64
	tests/aarch64/emulate $(BUILD) $(PYTHON) -m pytest -q -k '$(CASES)' $(addprefix tests/e2e/, \
		on_aarch64.py test_blind_spots.py test_cases.py test_opaque.py test_unseen.py)
