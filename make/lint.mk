# `make lint` checks every source file, tests included. `make lint-c/FILE` checks one C file.

LINTED := $(sort $(shell find . \( -name 'build*' -o -name '.git' -o -name '.*_cache' \) -type d \
	-prune -o -type f -printf '%P\n'))
linted = $(filter $(1),$(LINTED))

FOREIGN_SOURCES := $(wildcard $(foreach name,$(FOREIGN),recorder/*/$(name)/* recorder/*/*/$(name)/*))
# The benchmark's drivers need the headers of the programs that it fetches.
compilable = $(filter-out $(FOREIGN_SOURCES) bench/drivers/%,$(call linted,$(1)))
C_CHECKS := $(addprefix lint-c/,$(call compilable,%.c))
CXX_CHECKS := $(addprefix lint-c++/,$(call compilable,%.cpp))
SHELL_SCRIPTS = $(shell awk 'FNR == 1 && /^(\#!.*[\/ ](ba)?sh$$|\# shellcheck shell)/ \
	{ print FILENAME } { nextfile }' $(LINTED))
PYTHON_FILES = $(call linted,%.py) $(shell grep -ls '^\#!.*python' $(call linted,scripts/%))
# Test programs and samples are built as a user's would be.
LINT_FLAGS := -Irecorder/include $(addprefix -I,$(wildcard samples/rtos)) -fopenmp -pthread
# What the file's head asks for: tests/e2e/test_cases.py explains the comments.
asked = $(shell sed -n 's|^/\* $(1): \(.*\) \*/$$|\1|p' $*)
library_flags = $(if $(1),$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(1))))
OWN_FLAGS = $(if $(filter tests/% samples/%,$*),$(call library_flags,$(call asked,needs)) \
	$(filter -D% -f% -stdlib=%,$(call asked,flags)) \
	$(shell grep -q '^.define _GNU_SOURCE' $* && echo -U_GNU_SOURCE))
clang_if_asked = $(if $(filter clang,$(call asked,compiler)),$(1),$(2))
C_LINT_FLAGS = $(LANGUAGE) $(LINT_FLAGS) $(PACKAGE_CFLAGS) $(OWN_FLAGS)

.PHONY: lint lint-includes lint-format lint-shell lint-python lint-man lint-javascript \
	$(C_CHECKS) $(CXX_CHECKS)
lint: lint-includes lint-format lint-shell lint-python lint-man lint-javascript \
	$(C_CHECKS) $(CXX_CHECKS)

lint-includes:
	$(PYTHON) scripts/check-includes

lint-format:
	@clang-format --dry-run --Werror $(call linted,%.c %.h %.cpp %.js)

$(C_CHECKS): lint-c/%: | packages
	@$(call clang_if_asked,clang,$(CC)) $(C_LINT_FLAGS) $(WARNINGS) -Werror -fsyntax-only $*
	@output=$$(clang-tidy --quiet $* -- $(C_LINT_FLAGS) 2>&1) || \
		{ printf '%s\n' "$$output"; exit 1; }

$(CXX_CHECKS): lint-c++/%:
	@$(call clang_if_asked,clang++,$(CXX)) -std=gnu++20 $(LINT_FLAGS) $(OWN_FLAGS) \
		-Wall -Wextra -Wconversion -Werror -fsyntax-only $*

lint-shell:
	shellcheck $(SHELL_SCRIPTS)

lint-python:
	$(PYTHON) -m black --check --quiet $(PYTHON_FILES)
	$(PYTHON) -m flake8 $(PYTHON_FILES)
	$(PYTHON) -m mypy --strict --scripts-are-modules $(PYTHON_FILES)

# The pages refer to each other, and mandoc looks for them only among those installed.
lint-man:
	mandoc -Tlint $(call linted,man/%) 2>&1 | \
		awk '!/referenced manual not found|outdated mandoc.db/ { print; bad = 1 } END { exit bad }'

# Debian keeps eslint's modules where only its own Node.js looks for them.
lint-javascript:
	NODE_PATH=/usr/share/nodejs:/usr/lib/nodejs eslint $(call linted,%.js)
	tsc --project $(HTML)
