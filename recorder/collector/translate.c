#include "recorder/collector/translate.h"

#include "recorder/binary/names.h"
#include "recorder/collector/crossings.h"
#include "recorder/collector/endings.h"
#include "recorder/collector/program.h"
#include "support/hash.h"
#include "support/output.h"
#include "traceformat/bounds.h"
#include "traceformat/kinds.h"

#include <string.h>
#include <unistd.h>

enum { FORK_POLL_MICROSECONDS = 50, FORK_POLLS = 20000 };

/* A record with its fields at their full width. */
struct unpacked {
    uint64_t object;
    uint32_t site, value;
    uint8_t kind, flags;
};

static bool is_plain_kind(unsigned kind) {
    return kind <= TRACE_OBJECT_DESTROY || kind == TRACE_BENIGN;
}

struct translator *translator_create(struct stream *stream, struct control_block *control,
                                     const char *shim_path, bool embed_source) {
    struct translator *translator = allocate(1, sizeof *translator);
    translator->stream = translator->registry.stream = translator->suppressions.stream = stream;
    translator->backings.stream = stream;
    translator->control = control;
    translator->shim_path = shim_path;
    translator->symbolizer = symbolizer_create(&stream->symbols, embed_source);
    translator->callees =
        callees_create(&stream->symbols, symbolizer_imports(translator->symbolizer), shim_path);
    struct trace_bounds bounds = trace_bounds_of(&stream->symbols, 0, 0);
    for (uint8_t kind = 0; kind < (uint8_t)TRACE_KIND_COUNT; kind++)
        for (unsigned flags = 0; flags <= UINT8_MAX && is_plain_kind(kind); flags++)
            if (trace_check_shape(&bounds, kind, (uint8_t)flags, 0) == NULL)
                translator->plain_values[flags][kind] =
                    trace_safe_range(&bounds, kind, (uint8_t)flags).value;
    return translator;
}

void translator_destroy(struct translator *translator) {
    symbolizer_destroy(translator->symbolizer);
    callees_destroy(translator->callees);
    suppressions_free(&translator->suppressions);
    watch_free(&translator->watch);
    registry_free(&translator->registry);
    backings_free(&translator->backings);
    map_free(&translator->checked_programs);
    map_free(&translator->resolved_sites);
    deallocate(translator);
}

void translator_note_damage(struct translator *translator) {
    const char *cause = registry_is_full(&translator->registry)
                            ? "there were more threads and tasks than a trace can hold"
                            : "the program overwrote the recorder's buffers";
    if (translator->is_damaged)
        return;
    translator->is_damaged = true;
    complain("events were lost: %s", cause);
    stream_add_notice(translator->stream, TRACE_LOST, 0, cause);
}

static bool attach(struct source *source, struct thread *thread) {
    source->thread = thread;
    (void)vector_slot(&source->sites, 0);
    if (thread != NULL && source->process == NULL) {
        source->process = thread->process;
        source->process->ring_count++;
    }
    return thread != NULL;
}

void source_detach(struct source *source) {
    if (source->process != NULL)
        source->process->ring_count--;
    source->process = NULL;
    source->thread = NULL;
    source->wide = (struct record){0};
    text_free(&source->text);
}

void source_free(struct source *source) {
    source_detach(source);
    vector_free(&source->sites);
}

static uint32_t site_of(const struct source *source, uint32_t number) {
    return number < source->sites.count ? source->sites.items[number] : 0;
}

static uint32_t text_as_string(struct translator *translator, const struct source *source) {
    const char *text = text_string(&source->text);
    return trace_add_string(&translator->stream->symbols, text, strnlen(text, TEXT_LIMIT));
}

static bool add_text(struct source *source, const struct record *record) {
    if (record->value > RECORD_TEXT_BYTES ||
        source->text.count > (size_t)SUPPRESSIONS_PART_COUNT * PART_LIMIT)
        return false;
    text_add_bytes(&source->text, record, record->value);
    return true;
}

/* Whether the site starts a team's thread from a copy of libgomp that the shim is not in front of.
 */
static bool is_static_openmp(const struct trace_symbols *symbols, uint32_t site) {
    const struct trace_frame *frame = trace_site_frame(symbols, site);
    return strcmp(trace_string(symbols, frame->function), "gomp_team_start") == 0 &&
           strstr(trace_string(symbols, symbols->modules.items[frame->module].path), "/libgomp") ==
               NULL;
}

static uint32_t finish_site(struct translator *translator, uint32_t site) {
    const struct trace_symbols *symbols = &translator->stream->symbols;
    const char *function = trace_string(symbols, trace_site_frame(symbols, site)->function);
    if (!translator->has_static_openmp && is_static_openmp(symbols, site)) {
        translator->has_static_openmp = true;
        stream_add_notice(
            translator->stream, TRACE_LIMIT, 0,
            "libgomp is linked statically, so OpenMP's order is not seen and races may "
            "be false; link it as a shared library");
    }
    return races_by_design(function) ? UNWANTED_SITE : callees_extend(translator->callees, site);
}

static uint32_t resolve_site(struct translator *translator, uint32_t module, uint64_t offset,
                             uint32_t caller, bool is_library_access) {
    bool instrumented =
        module != 0 && symbolizer_is_instrumented(translator->symbolizer, module, offset);
    for (char *notice; (notice = symbolizer_take_notice(translator->symbolizer)) != NULL;) {
        stream_add_notice(translator->stream, TRACE_LIMIT, 0, notice);
        deallocate(notice);
    }
    if (is_library_access && !instrumented)
        return UNWANTED_SITE;
    if (module != 0 && module == translator->shim_module && caller != 0)
        return caller;
    return finish_site(
        translator, symbolizer_site(translator->symbolizer, module, offset, instrumented, caller));
}

/* Each ring defines a site for itself, but it is resolved only once. */
static bool define_site(struct translator *translator, struct source *source,
                        const struct unpacked *record) {
    if (record->site == 0 || record->site > source->sites.count)
        return false;
    uint32_t caller = site_of(source, record->value);
    if (caller == UNWANTED_SITE)
        caller = 0;
    const struct placed_module *placed = process_module_at(source->thread->process, record->object);
    uint32_t module = placed != NULL ? placed->module : 0;
    uint64_t offset = record->object - (placed != NULL ? placed->bias : 0);
    bool is_library_access = record->flags & SITE_OF_LIBRARY_ACCESS;
    uint64_t key = hash_number(pair_key(module, caller)) + 2 * offset + is_library_access;
    uint64_t known = map_get(&translator->resolved_sites, key);
    if (known == 0) {
        known = UINT64_C(1) + resolve_site(translator, module, offset, caller, is_library_access);
        map_put(&translator->resolved_sites, key, known);
    }
    *vector_slot(&source->sites, record->site) = (uint32_t)(known - 1);
    return true;
}

static bool start_process(struct translator *translator, struct source *source,
                          const struct unpacked *record) {
    struct registry *registry = &translator->registry;
    uint32_t id = (uint32_t)record->object;
    pid_t pid = (pid_t)(record->object >> 32);
    if (pid <= 0)
        return false;
    if (record->flags == TRACE_EXECUTED)
        return attach(source, registry_add_executed(registry, id, pid, (pid_t)record->value,
                                                    text_as_string(translator, source)));
    struct thread *announced = registry_thread(registry, id);
    const struct thread *parent = registry_thread(registry, record->value);
    if (announced == NULL && parent != NULL)
        announced = registry_add_forked(registry, id, pid, parent);
    return attach(source, announced);
}

/* The child tells its pid first thing, and the parent tells if there is no child. Should neither
 * do so in time, the child's own first record announces it. */
static void announce_fork(struct translator *translator, const struct thread *parent, uint32_t id) {
    const uint64_t *place = &translator->control->fork_notices[id % FORK_NOTICES];
    for (int polls = 0; polls < FORK_POLLS && !translator->is_damaged; polls++) {
        uint64_t notice = __atomic_load_n(place, __ATOMIC_ACQUIRE);
        if (notice >> 32 == id && (pid_t)notice > 0)
            registry_add_forked(&translator->registry, id, (pid_t)notice, parent);
        if (notice >> 32 >= id)
            return;
        usleep(FORK_POLL_MICROSECONDS);
    }
}

static bool start_thread(struct translator *translator, struct source *source,
                         const struct unpacked *record) {
    struct thread *thread = registry_thread(&translator->registry, record->object >> 32);
    const struct thread *first = registry_thread(&translator->registry, record->value);
    bool is_foreign = thread == NULL && first != NULL;
    if (is_foreign)
        thread = registry_add_thread(&translator->registry, record->object >> 32, first->process);
    if (!attach(source, thread))
        return false;
    thread->task = (pid_t)record->object;
    stream_add(translator->stream, (struct trace_event){.kind = TRACE_THREAD_START,
                                                        .flags = is_foreign ? TRACE_DETACHED : 0,
                                                        .thread = thread->number,
                                                        .object = (uint32_t)record->object,
                                                        .value = thread->process->first_thread});
    return true;
}

/* Says so once for each program that cannot be recorded. */
static bool can_be_recorded(struct translator *translator, const char *name, bool is_in_reach) {
    enum { RECORDABLE = 1, UNRECORDABLE };
    uint64_t key = hash_combine(hash_string(name), is_in_reach);
    if (map_get(&translator->checked_programs, key) == 0) {
        const char *obstacle = program_obstacle(name);
        if (obstacle == NULL && !is_in_reach && program_exists(name))
            obstacle = CANNOT_REACH_RECORDER;
        map_put(&translator->checked_programs, key, obstacle == NULL ? RECORDABLE : UNRECORDABLE);
        if (obstacle != NULL)
            note_unrecorded_program(translator->stream, name, obstacle);
    }
    return map_get(&translator->checked_programs, key) == RECORDABLE;
}

static void note_launch(struct translator *translator, struct source *source,
                        const struct unpacked *record) {
    uint32_t pid = (uint32_t)record->object;
    struct process *process = source->thread->process;
    registry_note_launch(&translator->registry, source->thread, (pid_t)pid);
    bool is_awaited = source->text.count > 0 &&
                      can_be_recorded(translator, text_string(&source->text),
                                      !(record->flags & EXECUTING_OUT_OF_REACH)) &&
                      (pid_t)pid == process->pid;
    process->awaited = is_awaited ? text_as_string(translator, source) : 0;
}

static void load_module(struct translator *translator, const struct source *source,
                        struct trace_event *event) {
    const char *path = text_string(&source->text);
    /* The shim may have been preloaded through a descriptor, whose name says nothing. */
    bool is_shim = is_same_file(translator->shim_path, path);
    if (is_shim)
        path = translator->shim_path;
    struct placed_module placed = {event->object,
                                   event->object + (uint64_t)event->value * PAGE_BYTES,
                                   symbolizer_add_module(translator->symbolizer, path)};
    if (is_shim)
        translator->shim_module = placed.module;
    vector_push(&source->thread->process->modules, placed);
    event->value = placed.module;
}

static bool unload_module(struct process *process, struct trace_event *event) {
    vector_each (placed, &process->modules) {
        if (placed->bias == event->object) {
            event->value = placed->module;
            *placed = process->modules.items[--process->modules.count];
            return true;
        }
    }
    return false;
}

/* Puts the trace's numbers where the record has the shim's. */
static bool translate_operands(struct translator *translator, struct source *source,
                               struct trace_event *event) {
    struct registry *registry = &translator->registry;
    if (event->kind == TRACE_MODULE_LOAD)
        load_module(translator, source, event);
    else if (event->kind == TRACE_MODULE_UNLOAD)
        return unload_module(source->thread->process, event);
    else if (trace_kinds[event->kind].value == VALUE_STRING)
        event->value = text_as_string(translator, source);
    if (trace_operand_of(event->kind, event->flags) != OPERAND_THREAD)
        return true;
    const struct thread *other =
        event->kind == TRACE_FORK
            ? registry_add_thread(registry, event->object, source->thread->process)
            : registry_thread(registry, event->object);
    event->object = other != NULL ? other->number : 0;
    return other != NULL;
}

/* Of a block that was allocated unseen, only the first byte is known. */
static void complete_block(struct process *process, struct trace_event *event) {
    if ((event->flags & BLOCK_REMEMBER) && event->value > 0)
        map_put(&process->block_sizes, event->object, event->value);
    else if (event->flags & BLOCK_REMEMBER)
        map_remove(&process->block_sizes, event->object);
    if (event->flags & BLOCK_RECALL) {
        uint64_t size = map_get(&process->block_sizes, event->object);
        event->value = size != 0 ? (uint32_t)size : 1;
    }
    event->flags &= (uint8_t) ~(BLOCK_REMEMBER | BLOCK_RECALL);
}

static bool translate_event(struct translator *translator, struct source *source,
                            const struct unpacked *record) {
    struct thread *thread = source->thread;
    if (record->site >= source->sites.count || record->kind == TRACE_PROCESS_END ||
        record->kind == TRACE_TIME || record->kind == TRACE_INTERRUPT ||
        record->kind == TRACE_SUPPRESSIONS)
        return false;
    /* What comes after a thread's last destructor is the C library's own clearing up. */
    bool is_of_process = record->kind == TRACE_MODULE_LOAD || record->kind == TRACE_MODULE_UNLOAD;
    if (thread->has_ended && record->kind != TRACE_FREE && !is_of_process &&
        record->kind < TRACE_KIND_COUNT)
        return true;
    struct trace_event event = {record->object, thread->number, site_of(source, record->site),
                                record->value,  record->kind,   record->flags};
    if (event.kind == TRACE_ALLOCATE || event.kind == TRACE_FREE)
        complete_block(thread->process, &event);
    if (event.site == UNWANTED_SITE)
        return event.kind <= TRACE_WRITE;
    const struct trace_symbols *symbols = &translator->stream->symbols;
    struct trace_bounds bounds = trace_bounds_of(symbols, 0, 0);
    if (trace_check_shape(&bounds, event.kind, event.flags, event.site) != NULL ||
        !translate_operands(translator, source, &event))
        return false;
    bounds = trace_bounds_of(symbols, 0, (uint32_t)translator->registry.threads.count);
    struct trace_event written = event;
    if (ADDRESS_LIMIT > TRACE_ADDRESS_LIMIT)
        fold_event(&(struct folding){0}, &written);
    if (trace_check_event(&bounds, &written) != NULL)
        return false;
    if (!views_translate(thread, &event)) {
        views_add_event(translator->stream, thread, event);
        return true;
    }
    if (watch_needs(event.kind))
        watch_event(&translator->watch, thread, &event);
    /* A thread that outlasts main needs no join, whether or not it gets the time to end. */
    if (event.kind == TRACE_THREAD_END && thread->process->linger.task != 0)
        stream_add(translator->stream, (struct trace_event){.kind = TRACE_DETACH,
                                                            .thread = thread->number,
                                                            .object = thread->number});
    thread->has_ended |= event.kind == TRACE_THREAD_END;
    stream_add(translator->stream, event);
    return true;
}

static uint32_t site_if_any(const struct source *source, const struct unpacked *record) {
    uint32_t site = site_of(source, record->site);
    return site != UNWANTED_SITE ? site : 0;
}

/* A wait for a child orders its accesses, which matters once processes can share memory. */
static void note_reaped(struct translator *translator, const struct source *source,
                        const struct unpacked *record) {
    registry_reaped(&translator->registry, (pid_t)record->object, (int)record->value);
    if (translator->backings.all.count > 0 && !source->thread->has_ended)
        registry_join_reaped(&translator->registry, source->thread, (pid_t)record->object,
                             (struct trace_event){.kind = TRACE_JOIN,
                                                  .flags = record->flags & TRACE_TRY,
                                                  .thread = source->thread->number,
                                                  .site = site_if_any(source, record)});
}

static bool translate_for_thread(struct translator *translator, struct source *source,
                                 const struct unpacked *record) {
    switch (record->kind) {
    case RECORD_SITE:
        return define_site(translator, source, record);
    case RECORD_CROSSING:
        translate_crossing(translator, source->thread, record->object, record->value,
                           record->flags);
        return true;
    case RECORD_FORKING:
        announce_fork(translator, source->thread, (uint32_t)record->object);
        return true;
    case RECORD_EXECUTING:
        note_launch(translator, source, record);
        return true;
    case RECORD_LINGERING:
        source->thread->process->linger = (struct linger){
            .task = (pid_t)record->object, .ticket = (uint32_t)(record->object >> 32)};
        return true;
    case RECORD_RESUMED:
        standstill_dismiss(&source->thread->process->standstill);
        return true;
    case RECORD_EXITING:
        source->thread->process->status = (uint16_t)record->object;
        source->thread->process->has_status = true;
        source->thread->process->awaited = 0;
        return true;
    case RECORD_REAPED:
        note_reaped(translator, source, record);
        return true;
    case RECORD_MAPPING:
        return views_change(&translator->backings, source->thread, &source->text,
                            site_if_any(source, record));
    case RECORD_SUPPRESSIONS:
        return suppressions_add(&translator->suppressions, source->thread, &source->text);
    default:
        return translate_event(translator, source, record);
    }
}

static struct unpacked unpack(struct source *source, const struct record *record) {
    struct unpacked unpacked = {record_object(record), record_site(record),
                                record->kind <= TRACE_WRITE ? record->size : record->value,
                                record->kind, record->flags};
    if (source->wide.kind == RECORD_WIDE && record->kind != RECORD_SWITCH) {
        unpacked.object = source->wide.place;
        unpacked.value = source->wide.size;
        source->wide = (struct record){0};
    }
    return unpacked;
}

static bool translate_unpacked(struct translator *translator, struct source *source,
                               const struct unpacked *record) {
    if (record->kind == RECORD_SWITCH)
        return attach(source, registry_thread(&translator->registry, record->object));
    bool is_valid;
    if (record->kind == TRACE_PROCESS)
        is_valid = start_process(translator, source, record);
    else if (record->kind == TRACE_THREAD_START)
        is_valid = start_thread(translator, source, record);
    else
        is_valid = source->thread != NULL && translate_for_thread(translator, source, record);
    source->text.count = 0;
    return is_valid;
}

void translate_record(struct translator *translator, struct source *source,
                      const struct record *record) {
    bool is_valid = true;
    if (record->kind == RECORD_TEXT) {
        is_valid = add_text(source, record);
    } else if (record->kind == RECORD_WIDE) {
        source->wide = *record;
    } else {
        struct unpacked unpacked = unpack(source, record);
        is_valid = translate_unpacked(translator, source, &unpacked);
    }
    if (!is_valid)
        translator_note_damage(translator);
}
