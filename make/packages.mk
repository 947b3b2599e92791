# The libraries, as pkg-config name:Debian package. libunistring has no pkg-config file.
PACKAGES := libzstd:libzstd-dev yaml-0.1:libyaml-dev jansson:libjansson-dev libdw:libdw-dev \
	zlib:zlib1g-dev

PKG_CONFIG ?= pkg-config
package_libs = $(shell $(PKG_CONFIG) --libs $(1) 2>/dev/null)
PACKAGE_CFLAGS := $(shell $(PKG_CONFIG) --cflags \
	$(foreach pair,$(PACKAGES),$(firstword $(subst :, ,$(pair)))) 2>/dev/null)
COMMON_LIBS := $(call package_libs,libzstd yaml-0.1 zlib) -lunistring

require_packages = command -v $(PKG_CONFIG) >/dev/null || \
	{ echo "pkg-config is missing: install the package pkg-config" >&2; exit 1; }; \
	status=0; for pair in $(1); do $(PKG_CONFIG) --exists $${pair%:*} || \
	{ echo "$${pair%:*} is missing: install the package $${pair\#*:}" >&2; status=1; }; done; \
	exit $$status

.PHONY: packages
packages:
	@$(call require_packages,$(PACKAGES))
	@$(CC) $(CPPFLAGS) -E -include unistring/version.h -x c /dev/null >/dev/null 2>&1 || \
		{ echo "libunistring is missing: install the package libunistring-dev" >&2; exit 1; }
