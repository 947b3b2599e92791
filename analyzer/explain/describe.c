/* The part of describe.h that deals with threads, locks and memory. */
#include "analyzer/explain/describe.h"

#include <inttypes.h>

static void free_cache(struct map *cache) {
    map_each (entry, cache)
        json_decref((json_t *)(uintptr_t)entry->value);
    map_free(cache);
}

void describer_free(struct describer *describer) {
    free_cache(&describer->frames);
    free_cache(&describer->stacks);
    free_cache(&describer->sources);
    free_cache(&describer->threads);
    free_cache(&describer->locks);
}

static json_t *new_thread_label(const struct program *program, uint32_t thread) {
    const struct thread_info *info = &program->threads.items[thread];
    const char *name = trace_string(program->symbols, info->name);
    const char *noun = info->flags & TRACE_TASK ? "task" : "thread";
    if (program->properties & TRACE_NAMED && *name != '\0')
        return printable_format("%s `%s`", noun, name);
    bool is_main = !(program->properties & TRACE_NAMED) && program_is_main_thread(program, thread);
    struct text label = {0};
    if (is_main)
        text_add(&label, MAIN_THREAD);
    else
        text_printf(&label, "%s %" PRIu32, noun, thread);
    if (*name != '\0')
        text_printf(&label, " `%s`", name);
    json_t *string = printable(text_string(&label));
    text_free(&label);
    return string;
}

static json_t *place_by(struct describer *describer, uint32_t site, uint32_t thread) {
    json_t *place = describe_place(describer, site);
    field_set(place, "by", new_thread_label(describer->program, thread));
    return place;
}

static json_t *new_thread(struct describer *describer, uint32_t thread) {
    const struct program *program = describer->program;
    const struct thread_info *info = &program->threads.items[thread];
    json_t *object = json_object();
    field_set_number(object, "id", thread);
    field_set(object, "label", new_thread_label(program, thread));
    if (info->name != 0)
        field_set(object, "name", printable(trace_string(program->symbols, info->name)));
    if (info->created.number != 0 && info->created_site != 0)
        field_set(object, "created", place_by(describer, info->created_site, info->created.thread));
    if (program->processes.count > 1 && info->process < program->processes.count) {
        const struct process_info *process = &program->processes.items[info->process];
        field_set(object, "process",
                  json_pack("{s:I, s:o}", "pid", (json_int_t)process->pid, "command",
                            printable(trace_string(program->symbols, process->command))));
    }
    return object;
}

static json_t *known_thread(struct describer *describer, uint32_t thread) {
    json_t *known = map_get_pointer(&describer->threads, thread);
    if (known == NULL && thread < describer->program->threads.count) {
        known = new_thread(describer, thread);
        map_put(&describer->threads, thread, (uintptr_t)known);
    }
    return known;
}

json_t *describe_thread(struct describer *describer, uint32_t thread) {
    return json_incref(known_thread(describer, thread));
}

const char *thread_label(struct describer *describer, uint32_t thread) {
    const json_t *known = known_thread(describer, thread);
    return known != NULL ? field_string(known, "label") : "a thread";
}

static const char *lock_type_name(unsigned type) {
    switch (type & TRACE_LOCK_TYPE_MASK) {
    case TRACE_MUTEX:
    case TRACE_CHECKING_MUTEX:
        return "mutex";
    case TRACE_RECURSIVE_MUTEX:
        return "recursive mutex";
    case TRACE_SPINLOCK:
        return "spinlock";
    case TRACE_RWLOCK:
    case TRACE_WRITER_RWLOCK:
        return "rwlock";
    default:
        return "lock";
    }
}

static json_t *new_lock(struct describer *describer, uint32_t lock) {
    const struct lock_info *info = &describer->program->locks.items[lock];
    const char *type = lock_type_name(info->type);
    json_t *object = json_object(), *made = describe_place(describer, info->made_site);
    field_set_number(object, "id", lock);
    struct memory_name name;
    if (!program_name_address(describer->program, info->address, &name)) {
        field_set(object, "label", printable_format("%s %" PRIu32, type, lock + 1));
    } else {
        field_set(object, "label",
                  name.offset == 0 ? printable_format("`%s`", name.name)
                                   : printable_format("`%s+%" PRIu64 "`", name.name, name.offset));
        field_set(object, "name", printable(name.name));
    }
    field_set(object, "type", json_string(type));
    field_set(made, "how", json_string(info->initialised ? "initialised" : "first used"));
    field_set(object, "made", made);
    return object;
}

static json_t *known_lock(struct describer *describer, uint32_t lock) {
    json_t *known = map_get_pointer(&describer->locks, lock);
    if (known == NULL && lock < describer->program->locks.count) {
        known = new_lock(describer, lock);
        map_put(&describer->locks, lock, (uintptr_t)known);
    }
    return known;
}

json_t *describe_lock(struct describer *describer, uint32_t lock,
                      const struct subject *whereabouts) {
    json_t *known = known_lock(describer, lock);
    if (known == NULL || whereabouts == NULL || whereabouts->block.number == 0)
        return json_incref(known);
    json_t *copy = json_copy(known);
    field_set(copy, "memory", describe_memory(describer, whereabouts));
    return copy;
}

const char *lock_label(struct describer *describer, uint32_t lock) {
    const json_t *known = known_lock(describer, lock);
    return known != NULL ? field_string(known, "label") : "a lock";
}

static void describe_named(json_t *object, struct text *phrase, const struct program *program,
                           const struct memory_name *name) {
    bool is_global = name->module != 0;
    field_set(object, "kind", json_string(is_global ? "global" : "named"));
    field_set(object, "name", printable(name->name));
    if (is_global)
        field_set(object, "module",
                  printable(trace_string(program->symbols,
                                         program->symbols->modules.items[name->module].path)));
    if (name->offset != 0)
        text_printf(phrase, "offset %" PRIu64 " of ", name->offset);
    text_printf(phrase, "%s`%s`", is_global ? "the global " : "", name->name);
    if (name->size != 0) {
        field_set_number(object, "offset", name->offset);
        field_set_number(object, "size", name->size);
        text_printf(phrase, " (%" PRIu64 " byte%s)", name->size, plural(name->size));
    }
}

static void describe_block(json_t *object, struct text *phrase, struct describer *describer,
                           const struct subject *memory) {
    static const char *const kinds[] = {"heap", "stack", "mapping", "pool"};
    static const char *const nouns[] = {"heap block", "stack", "mapping", "pool block"};
    const struct event *block = &memory->block;
    unsigned kind = block->flags % COUNT_OF(kinds);
    field_set(object, "kind", json_string(kinds[kind]));
    if (kind == TRACE_STACK) {
        field_set(object, "thread", new_thread_label(describer->program, block->thread));
        text_printf(phrase, "a variable on the stack of %s",
                    thread_label(describer, block->thread));
        return;
    }
    uint64_t offset = memory->address - block->address;
    field_set_number(object, "offset", offset);
    field_set_number(object, "size", block->id);
    field_set(object, "allocated", place_by(describer, block->site, block->thread));
    text_printf(phrase, "offset %" PRIu64 " of a %s of %" PRIu32 " byte%s", offset, nouns[kind],
                block->id, plural(block->id));
}

json_t *describe_memory(struct describer *describer, const struct subject *memory) {
    json_t *object = json_object();
    struct text phrase = {0};
    struct memory_name name;
    bool in_block = memory->block.number != 0;
    bool is_named = program_name_address(describer->program, memory->address, &name);
    /* A pool is often carved out of a global, and says more than that. */
    if (is_named && !(in_block && name.module != 0 && memory->block.flags == TRACE_POOL)) {
        describe_named(object, &phrase, describer->program, &name);
        /* A descriptor's life starts at its first use, which says nothing of who opened it. */
        if (in_block && name.module == 0 && memory->block.flags != TRACE_STACK &&
            !field_is(object, "name", TRACE_DESCRIPTOR_NAME))
            field_set(object, "allocated",
                      place_by(describer, memory->block.site, memory->block.thread));
    } else if (in_block) {
        describe_block(object, &phrase, describer, memory);
    } else {
        field_set(object, "kind", json_string("unknown"));
        text_printf(&phrase, "the address 0x%" PRIx64, address_in_process(memory->address));
    }
    field_set(object, "description", printable(text_string(&phrase)));
    if (!(describer->program->properties & TRACE_NAMED))
        field_set(object, "address",
                  printable_format("0x%" PRIx64, address_in_process(memory->address)));
    text_free(&phrase);
    return object;
}
