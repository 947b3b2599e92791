SYMBOLIZER := $(BUILD)/obj/libsymbolizer.a
SYMBOLIZER_OBJECTS := $(call objects,$(call sources,recorder/binary recorder/binary/$(PROCESSOR)))
SYMBOLIZER_LIBS := $(call package_libs,libdw libelf zlib) -liberty

$(SYMBOLIZER): $(SYMBOLIZER_OBJECTS)

# libiberty, which demangles names and reads response files, is unknown to pkg-config.
.PHONY: libiberty
libiberty:
	@$(CC) $(CPPFLAGS) -E -include libiberty/demangle.h -x c /dev/null >/dev/null 2>&1 || \
	{ echo "libiberty is missing: install the package libiberty-dev" >&2; exit 1; }
$(SYMBOLIZER_OBJECTS): | libiberty
