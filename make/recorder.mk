# The shim, which runs inside the recorded program, and the collector, which runs beside it.

SHIM := $(BUILD)/lib/libsnarl.so
COLLECTOR := $(BUILD)/libexec/snarl/snarl-record

# The shim is loaded into programs that know nothing of sanitizers, and defines what fortified
# or inlining headers would redefine. Exceptions and cancellation unwind through it.
unsanitized = $(filter-out -fsanitize% -fno-sanitize% -flto%,$(1))
SHIM_FLAGS := -fPIC -fvisibility=hidden -ftls-model=initial-exec -fexceptions -fno-plt \
	-U_FORTIFY_SOURCE -Wp,-U_FORTIFY_SOURCE -D__NO_INLINE__
SHIM_OBJECTS := $(call objects,$(call sources,recorder/shim/* recorder/shim/*/*))
SCHEDULER_OBJECTS := $(call objects,$(call sources,recorder/scheduler recorder/scheduler/*))
SHIM_VERSIONS := recorder/shim/arch/$(PROCESSOR)/shim.map

# dlopen and swapcontext must end in a jump, whatever CFLAGS say.
$(addprefix $(BUILD)/obj/recorder/shim/posix/,loading.o contexts.o): \
	SHIM_FLAGS += -O2 -foptimize-sibling-calls

# The collector unwinds a sleeping thread without knowing its frame pointer, and on aarch64 by the
# records of its frames.
$(BUILD)/obj/recorder/shim/posix/system_calls.o: \
	SHIM_FLAGS += $(if $(filter x86_64,$(PROCESSOR)),-fomit-frame-pointer,-fno-omit-frame-pointer)

$(SHIM_OBJECTS) $(SCHEDULER_OBJECTS): $(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(call unsanitized,$(COMPILE)) $(SHIM_FLAGS) -MMD -MP -c $< -o $@

$(SHIM): $(SHIM_OBJECTS) $(SHIM_VERSIONS)
	@mkdir -p $(@D)
	$(call unsanitized,$(LINK)) -shared -Wl,-soname,libsnarl.so,-z,defs,-z,now,-z,nodelete \
		-Wl,--version-script=$(SHIM_VERSIONS) $(SHIM_OBJECTS) -o $@

# The scheduler is preloaded behind the shim, and only for runs whose order snarl decides.
SCHEDULER := $(BUILD)/lib/snarl/libsnarl-scheduler.so
SCHEDULER_VERSIONS := $(SHIM_VERSIONS:shim.map=scheduler.map)

$(SCHEDULER): $(SCHEDULER_OBJECTS) $(call objects,recorder/shim/core/real.c) $(SCHEDULER_VERSIONS)
	@mkdir -p $(@D)
	$(call unsanitized,$(LINK)) -shared -Wl,-z,defs,-z,now \
		-Wl,--version-script=$(SCHEDULER_VERSIONS) $(filter %.o,$^) -o $@

COLLECTOR_MAIN := recorder/collector/main.c
COLLECTOR_OBJECTS := $(call objects,$(filter-out $(COLLECTOR_MAIN),$(call sources,recorder/collector)))

$(COLLECTOR): $(call objects,$(COLLECTOR_MAIN)) $(COLLECTOR_OBJECTS) $(SYMBOLIZER) $(COMMON)
	@mkdir -p $(@D)
	$(LINK) $^ $(SYMBOLIZER_LIBS) $(COMMON_LIBS) -o $@

COLLECTOR_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/tests/%,$(wildcard tests/unit/collector_*.c))
$(COLLECTOR_TESTS): $(BUILD)/tests/%: $(BUILD)/obj/tests/unit/%.o $(COLLECTOR_OBJECTS) \
		$(SYMBOLIZER) $(COMMON)
	@mkdir -p $(@D)
	$(LINK) $^ $(SYMBOLIZER_LIBS) $(COMMON_LIBS) $(call package_libs,cmocka) -o $@

all: $(SHIM) $(SCHEDULER) $(COLLECTOR)
