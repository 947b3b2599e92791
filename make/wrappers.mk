WRAPPER_OBJECTS := $(call objects,$(call sources,recorder/compiler))
$(WRAPPER_OBJECTS): | libiberty
WRAPPER_FILES := $(addprefix $(BUILD)/lib/snarl/,gcc.specs headers/bits/c++config.h \
	headers/bits/shared_ptr_atomic.h headers/climits headers/features.h headers/snarl/tbb_locks.h \
	headers/new headers/stdlib.h)

all: $(BUILD)/bin/snarl-cc $(BUILD)/bin/snarl-c++ $(BUILD)/include/snarl.h \
	$(WRAPPER_FILES) $(BUILD)/lib/snarl/hooks.so $(BUILD)/lib/snarl/as

$(BUILD)/bin/snarl-cc $(BUILD)/bin/snarl-c++: $(WRAPPER_OBJECTS) $(COMMON)
	@mkdir -p $(@D)
	$(LINK) $^ $(COMMON_LIBS) -liberty -o $@

$(BUILD)/lib/snarl/as: $(call objects,$(call sources,recorder/assembler recorder/assembler/$(PROCESSOR))) $(COMMON)
	@mkdir -p $(@D)
	$(LINK) $^ $(COMMON_LIBS) -o $@

$(BUILD)/include/snarl.h: recorder/include/snarl.h
	install -D -m 644 $< $@

$(WRAPPER_FILES): $(BUILD)/lib/snarl/%: recorder/compiler/%
	install -D -m 644 $< $@

# Programs link against this stand-in for libsnarl.so, which has its hooks but not its interposers.
# Those would take the place of libgomp's and libc's symbols, and so drop libraries and versions.
HOOK_NAMES := ^snarl_|^__tsan_|^__sanitizer_|^__cxa_guard_|Annotate|Valgrind|ThreadSanitizer
$(BUILD)/lib/snarl/hooks.so: $(BUILD)/lib/libsnarl.so
	@mkdir -p $(@D)
	nm -D --defined-only $< | awk '$$3 ~ /$(HOOK_NAMES)/ { print "void " $$3 "(void) {}" }' | \
	$(CC) -w -fno-builtin -fPIC -shared -nostdlib -Wl,-soname,libsnarl.so -x c - -o $@
