#include "analyzer/explain/describe.h"

#include "analyzer/explain/source_names.h"
#include "support/hash.h"

#include <ctype.h>
#include <inttypes.h>
#include <string.h>

static const char *new_thread_label(struct describer *describer, uint32_t thread) {
    const struct program *program = describer->program;
    const struct thread_info *info = &program->threads.items[thread];
    const char *name = trace_string(program->symbols, info->name);
    const char *noun = info->flags & TRACE_TASK ? "task" : "thread";
    bool is_import = program->properties & TRACE_NAMED;
    struct text label = {0};
    if (is_import && *name != '\0')
        text_add(&label, noun);
    else if (!is_import && program_is_main_thread(program, thread))
        text_add(&label, MAIN_THREAD);
    else
        text_printf(&label, "%s %" PRIu32, noun, thread);
    if (*name != '\0')
        text_printf(&label, " `%s`", name);
    if (!is_import && info->process > 0 && program_is_main_thread(program, thread) &&
        program->processes.items[info->process].pid != program->processes.items[0].pid)
        text_printf(&label, " of process %" PRIu32, program->processes.items[info->process].pid);
    return arena_take_text(describer->arena, &label);
}

static const struct place *place_by(struct describer *describer, uint32_t site, uint32_t thread) {
    struct place place = *describe_place(describer, site);
    place.by = new_thread_label(describer, thread);
    return arena_new(describer->arena, place);
}

const struct thread_account *describe_thread(struct describer *describer, uint32_t thread) {
    const struct program *program = describer->program;
    struct thread_account *account = map_get_pointer(&describer->threads, thread);
    if (account != NULL || thread >= program->threads.count)
        return account;
    const struct thread_info *info = &program->threads.items[thread];
    account = arena_allocate(describer->arena, 1, sizeof *account);
    account->id = thread;
    account->label = new_thread_label(describer, thread);
    account->name = describe_string(describer, info->name);
    if (info->created.number != 0 && info->created_site != 0)
        account->created = place_by(describer, info->created_site, info->created.thread);
    if (program->processes.count > 1 && info->process < program->processes.count) {
        const struct process_info *process = &program->processes.items[info->process];
        const char *command = or_empty(describe_string(describer, process->command));
        account->process = report_add_process(
            describer->report, (struct process_account){process->pid, command, info->process});
    }
    map_put(&describer->threads, thread, (uintptr_t)account);
    return account;
}

const char *thread_label(struct describer *describer, uint32_t thread) {
    const struct thread_account *account = describe_thread(describer, thread);
    return account != NULL ? account->label : "a thread";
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

static struct event making_of(const struct lock_info *lock) {
    return (struct event){.kind = EVENT_ACQUIRE, .site = lock->made_site};
}

/* Whether the lock's line made others too, which its words would not tell from this one. */
static bool has_siblings(struct describer *describer, const struct lock_info *lock) {
    struct program *program = describer->program;
    if (describer->locks_by_line.count == 0) {
        vector_each (each, &program->locks) {
            uint32_t line = program_line(program, each->made_site);
            map_put(&describer->locks_by_line, line, map_get(&describer->locks_by_line, line) + 1);
        }
    }
    return map_get(&describer->locks_by_line, program_line(program, lock->made_site)) > 1;
}

static bool has_fixed_index(const char *expression) {
    const char *index = strrchr(or_empty(expression), '[');
    return index != NULL && isdigit((unsigned char)index[1]);
}

/* No two locks of a report get one label: `account->lock`, `account->lock` (mutex 2). */
static const char *label_lock(struct describer *describer, const struct lock_account *account,
                              bool is_exact) {
    uint64_t key = hash_string(account->expression);
    bool is_taken = map_get(&describer->lock_labels, key) != 0;
    map_put(&describer->lock_labels, key, true);
    return account->name != NULL || (is_exact && !is_taken)
               ? arena_printf(describer->arena, "`%s`", account->expression)
               : arena_printf(describer->arena, "`%s` (%s)", account->expression, account->label);
}

static const struct lock_account *new_lock(struct describer *describer, uint32_t lock,
                                           const struct tracked *whereabouts) {
    struct arena *arena = describer->arena;
    const struct lock_info *info = &describer->program->locks.items[lock];
    struct place made = *describe_place(describer, info->made_site);
    made.how = info->initialised ? "initialised" : "first used";
    struct lock_account account = {
        .id = lock, .type = lock_type_name(info->type), .made = arena_new(arena, made)};
    struct memory_name name;
    bool is_exact = true;
    if (program_name_address(describer->program, info->address, &name)) {
        struct source_name in_source = name_in_global(describer, &name);
        account.expression = in_source.expression;
        account.member = in_source.member;
        account.name = arena_printf(arena, "%s", name.name);
        account.label = name.offset == 0
                            ? arena_printf(arena, "`%s`", name.name)
                            : arena_printf(arena, "`%s+%" PRIu64 "`", name.name, name.offset);
    } else {
        struct tracked nowhere = {.address = info->address};
        const struct tracked *tracked = whereabouts != NULL ? whereabouts : &nowhere;
        struct event making = making_of(info);
        account.expression = name_in_block(describer, tracked, &making, 1).expression;
        account.label = arena_printf(arena, "%s %" PRIu32, account.type, lock + 1);
        is_exact = !has_siblings(describer, info) || has_fixed_index(account.expression);
    }
    const char *label =
        account.expression != NULL ? label_lock(describer, &account, is_exact) : account.label;
    account.plain_label = strcmp(label, account.label) != 0 ? account.label : NULL;
    account.label = label;
    return arena_new(arena, account);
}

const struct lock_account *name_lock(struct describer *describer, uint32_t lock,
                                     const struct tracked *whereabouts) {
    if (lock >= describer->program->locks.count)
        return NULL;
    if (map_get(&describer->locks, lock) == 0)
        map_put(&describer->locks, lock, (uintptr_t)new_lock(describer, lock, whereabouts));
    return map_get_pointer(&describer->locks, lock);
}

const struct lock_account *describe_lock(struct describer *describer, uint32_t lock,
                                         const struct tracked *whereabouts) {
    const struct lock_account *known = name_lock(describer, lock, whereabouts);
    if (known == NULL || whereabouts == NULL || whereabouts->block.number == 0)
        return known;
    struct lock_account located = *known;
    struct event making = making_of(&describer->program->locks.items[lock]);
    located.memory = describe_memory(describer, whereabouts, &making, 1);
    return arena_new(describer->arena, located);
}

const char *lock_label(struct describer *describer, uint32_t lock) {
    const struct lock_account *account = describe_lock(describer, lock, NULL);
    return account != NULL ? account->label : "a lock";
}

static struct memory describe_named(struct describer *describer, const struct memory_name *name) {
    bool is_global = name->module != 0;
    struct text phrase = {0};
    struct source_name in_source = name_in_global(describer, name);
    if (in_source.expression != NULL && strcmp(in_source.expression, name->name) != 0)
        text_printf(&phrase, "`%s`, in ", in_source.expression);
    else if (in_source.expression == NULL && name->offset != 0)
        text_printf(&phrase, "offset %" PRIu64 " of ", name->offset);
    text_printf(&phrase, "%s`%s`", is_global ? "the global " : "", name->name);
    if (name->size != 0)
        text_printf(&phrase, " (%" PRIu64 " byte%s)", name->size, plural(name->size));
    return (struct memory){
        .kind = is_global ? MEMORY_GLOBAL : MEMORY_NAMED,
        .description = arena_take_text(describer->arena, &phrase),
        .expression = in_source.expression,
        .member = in_source.member,
        .name = arena_printf(describer->arena, "%s", name->name),
        .module = describe_string(describer,
                                  describer->program->symbols->modules.items[name->module].path),
        .offset = {name->size != 0, name->offset},
        .size = {name->size != 0, name->size}};
}

static struct memory describe_block(struct describer *describer, const struct tracked *tracked,
                                    struct source_name name) {
    static const char *const nouns[] = {"heap block", "stack", "mapping", "pool block"};
    const struct event *block = &tracked->block;
    struct memory memory = {.kind = block->flags % COUNT_OF(nouns),
                            .expression = name.expression,
                            .member = name.member};
    struct text phrase = {0};
    if (name.expression != NULL)
        text_printf(&phrase, "`%s`, in ", name.expression);
    if (memory.kind == MEMORY_STACK) {
        memory.thread = thread_label(describer, block->thread);
        text_printf(&phrase, "a variable on the stack of %s", memory.thread);
        memory.description = arena_take_text(describer->arena, &phrase);
        return memory;
    }
    memory.offset = known_number(tracked->address - block->address);
    memory.size = known_number(block->id);
    memory.allocated = place_by(describer, tracked->allocated_at, block->thread);
    uint32_t backing = (uint32_t)map_get(&describer->program->backings, block->address);
    if (name.expression == NULL)
        text_printf(&phrase, "offset %" PRIu64 " of ", memory.offset.value);
    text_printf(&phrase, "a %s%s of %" PRIu32 " byte%s", backing != 0 ? "shared " : "",
                nouns[memory.kind], block->id, plural(block->id));
    if (backing != 0)
        text_printf(&phrase, ", backed by %s", trace_string(describer->program->symbols, backing));
    memory.description = arena_take_text(describer->arena, &phrase);
    return memory;
}

const struct memory *describe_memory(struct describer *describer, const struct tracked *tracked,
                                     const struct event *uses, size_t use_count) {
    const struct event *block = &tracked->block;
    uint64_t address = address_in_process(tracked->address);
    struct memory memory = {.kind = MEMORY_UNKNOWN};
    struct memory_name name;
    bool in_block = block->number != 0;
    bool is_named = program_name_address(describer->program, tracked->address, &name);
    /* A pool is often carved out of a global, and says more than that. */
    if (is_named && !(in_block && name.module != 0 && block->flags == TRACE_POOL)) {
        memory = describe_named(describer, &name);
        /* A descriptor's life starts at its first use, which says nothing of who opened it. */
        if (in_block && name.module == 0 && block->flags != TRACE_STACK &&
            strcmp(name.name, TRACE_DESCRIPTOR_NAME) != 0)
            memory.allocated = place_by(describer, tracked->allocated_at, block->thread);
    } else if (in_block) {
        memory =
            describe_block(describer, tracked, name_in_block(describer, tracked, uses, use_count));
    } else {
        memory.description = arena_printf(describer->arena, "the address 0x%" PRIx64, address);
    }
    bool is_made_up =
        (describer->program->properties & TRACE_NAMED) || trace_is_shared(tracked->address);
    memory.address = (struct optional){!is_made_up, address};
    return arena_new(describer->arena, memory);
}
