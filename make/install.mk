# `make install`, `uninstall`, `dist` and `deb`. The installed tree mirrors the build tree, because
# the programs find each other relative to themselves; so there is a PREFIX, but no LIBDIR.

PREFIX ?= /usr/local
destination = '$(DESTDIR)$(PREFIX)'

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
	install -D -m 644 -t $(destination)/$(DOCUMENTS) $(wildcard README.md) LICENSE
	install -D -m 644 -t $(destination)/$(DOCUMENTS)/docs $(wildcard docs/*.*)
	install -D -m 755 -t $(destination)/$(DOCUMENTS)/scripts scripts/analyze-sharded

uninstall:
	$(RM) -r $(addprefix $(destination)/,$(BUILT) $(COMPLETION) $(PKG_CONFIG_FILE) $(DOCUMENTS) \
		$(foreach page,$(MANUALS),$(call manual_path,$(page))))

# The last commit, without what is not committed.
dist:
	@mkdir -p $(BUILD)
	git archive --prefix=snarl-$(VERSION)/ --output=$(BUILD)/snarl-$(VERSION).tar.gz HEAD

deb: all
	$(RM) -r $(BUILD)/deb
	$(MAKE) install PREFIX=/usr DESTDIR=$(BUILD)/deb/debian/snarl
	packaging/build-deb $(BUILD)/deb $(VERSION) $(BUILD)
