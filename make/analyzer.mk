ANALYZER_MAIN := analyzer/cli/main.c
ANALYZER := $(BUILD)/obj/libanalyzer.a
ANALYZER_LIBS := $(call package_libs,jansson) $(COMMON_LIBS) -lm

$(ANALYZER): $(call objects,$(filter-out $(ANALYZER_MAIN),$(call sources,analyzer/* analyzer/*/*)))

all: $(BUILD)/bin/snarl
$(BUILD)/bin/snarl: $(call objects,$(ANALYZER_MAIN)) $(ANALYZER) $(COMMON)
	@mkdir -p $(@D)
	$(LINK) $^ $(ANALYZER_LIBS) -o $@
