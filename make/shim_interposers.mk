SHIM_VERSIONS := recorder/shim/interpose/versions.map
$(SHIM): $(SHIM_VERSIONS)
$(SHIM): private override LDFLAGS += -Wl,--version-script=$(SHIM_VERSIONS)

# dlopen must end in a jump, whatever CFLAGS say.
$(BUILD)/obj/recorder/shim/interpose/loading.o: SHIM_FLAGS += -O2 -foptimize-sibling-calls
