# `make` builds everything into build/. docs/ci.md and docs/internals.md have the other targets.

VERSION := 0.1.0
BUILD ?= build
CFLAGS ?= -O2 -g
PYTHON ?= /usr/bin/python3

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes
LANGUAGE := -std=gnu11 -D_GNU_SOURCE -DSNARL_VERSION='"$(VERSION)"' -I.
COMPILE = $(progress)$(CC) $(LANGUAGE) $(WARNINGS) $(WERROR) $(CPPFLAGS) $(CFLAGS) -pthread
LINK = $(CC) $(CFLAGS) $(LDFLAGS) -pthread

# Folders that are named after a processor are built only for it.
PROCESSOR := $(firstword $(subst -, ,$(shell $(CC) -dumpmachine)))
FOREIGN := $(filter-out $(PROCESSOR),x86_64 aarch64)

sources = $(sort $(wildcard $(addsuffix /*.c,$(filter-out $(addprefix %/,$(FOREIGN)),$(wildcard $(1))))))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

# Without V=1, make shows no commands, and names each top folder when it first compiles there.
ifneq ($(V),1)
.SILENT:
ifeq ($(findstring s,$(firstword -$(MAKEFLAGS))),)
begun :=
new_folder = $(filter-out $(begun),$(firstword $(subst /, ,$<)))
progress = $(foreach folder,$(new_folder),$(info compiling $(folder)/)$(eval begun += $(folder)))
endif
endif

.DELETE_ON_ERROR:
.SECONDARY:
.PHONY: all clean
all:

include make/packages.mk

$(BUILD)/obj/%.o: %.c | packages
	@mkdir -p $(@D)
	$(COMPILE) $(PACKAGE_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/obj/%.a:
	@mkdir -p $(@D)
	$(RM) $@ && $(AR) rcs $@ $^

# What the recorder and the analyzer share.
COMMON := $(BUILD)/obj/libcommon.a
$(COMMON): $(call objects,$(call sources,support traceformat traceformat/*))

include $(filter-out make/packages.mk,$(sort $(wildcard make/*.mk)))

clean:
	$(RM) -r $(BUILD)

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
