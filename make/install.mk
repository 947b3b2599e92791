# `make install`, `uninstall`, `dist` and `deb`. The installed tree mirrors the build tree, because
# the programs find each other relative to themselves; so there is a PREFIX, but no LIBDIR.

PREFIX ?= /usr/local
PACKAGES_TO ?= $(BUILD)
destination = '$(DESTDIR)$(PREFIX)'

# What git tracks; in an unpacked archive, all that was not built.
PROJECT_FILES = $(sort $(if $(wildcard .git),$(shell git ls-files),$(shell find . -type d \
	\( -name 'build*' -o -name '*_cache' -o -name __pycache__ \) -prune -o -type f -printf '%P\n')))

BUILT := bin/snarl bin/snarl-cc bin/snarl-c++ lib/libsnarl.so lib/snarl libexec/snarl \
	include/snarl.h
MANUALS := $(notdir $(wildcard man/*.[1-9]))
manual_path = share/man/man$(subst .,,$(suffix $(1)))/$(1)
COMPLETION := share/bash-completion/completions/snarl
PKG_CONFIG_FILE := lib/pkgconfig/snarl.pc
DOCUMENTS := share/doc/snarl

$(BUILD)/snarl.pc: packaging/snarl.pc.in Makefile
	@mkdir -p $(@D)
	sed 's/@VERSION@/$(VERSION)/' $< >$@

.PHONY: install uninstall dist deb
install: all $(BUILD)/snarl.pc
	set -e; for file in $$(cd $(BUILD) && find $(BUILT) ! -type d); do \
		if [ -x $(BUILD)/$$file ]; then mode=755; else mode=644; fi; \
		install -D -m $$mode $(BUILD)/$$file $(destination)/$$file; \
	done
	$(foreach page,$(MANUALS),install -D -m 644 man/$(page) \
		$(destination)/$(call manual_path,$(page)) &&) true
	install -D -m 644 packaging/completion.bash $(destination)/$(COMPLETION)
	install -D -m 644 $(BUILD)/snarl.pc $(destination)/$(PKG_CONFIG_FILE)
	install -D -m 644 -t $(destination)/$(DOCUMENTS) README.md CHANGELOG.md LICENSE
	install -D -m 644 -t $(destination)/$(DOCUMENTS)/docs $(wildcard docs/*.*)
	install -D -m 755 -t $(destination)/$(DOCUMENTS)/scripts scripts/analyze-sharded

uninstall:
	$(RM) -r $(addprefix $(destination)/,$(BUILT) $(COMPLETION) $(PKG_CONFIG_FILE) $(DOCUMENTS) \
		$(foreach page,$(MANUALS),$(call manual_path,$(page))))

dist:
	@mkdir -p $(PACKAGES_TO)
	@tar --create --gzip --file=$(PACKAGES_TO)/snarl-$(VERSION).tar.gz \
		--transform='s,^,snarl-$(VERSION)/,S' --owner=0 --group=0 --numeric-owner $(PROJECT_FILES)
	@echo wrote $(PACKAGES_TO)/snarl-$(VERSION).tar.gz

deb: all
	$(RM) -r $(PACKAGES_TO)/deb
	$(MAKE) install PREFIX=/usr DESTDIR=$(PACKAGES_TO)/deb/debian/snarl
	packaging/build-deb $(PACKAGES_TO)/deb $(VERSION) $(PACKAGES_TO)
