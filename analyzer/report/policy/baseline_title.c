#include "analyzer/report/policy/baseline_title.h"

#include "traceformat/symbols.h"

#include <inttypes.h>
#include <string.h>

/* NULL if no path is known that holds wherever the project is built. */
static const char *lasting_path(const struct frame *frame) {
    const char *path = frame->relative_file, *module = or_empty(frame->module);
    if (path == NULL) /* a scenario's may do */
        return *module == '\0' && *or_empty(frame->file) != '/' ? frame->file : NULL;
    /* Outside a repository and far from the compiler, the binary may still move with its source. */
    size_t shared = 0;
    for (size_t i = 0; *path == '/' && path[i] != '\0' && path[i] == module[i]; i++)
        shared = i > 0 && path[i] == '/' ? i + 1 : shared;
    return path + shared;
}

static const char *describe_frame(struct arena *arena, const struct frame *frame,
                                  unsigned vagueness) {
    const char *file = lasting_path(frame);
    if (frame->file != NULL && (file == NULL || vagueness & ANY_FOLDER))
        file = arena_printf(arena, "*/%s", basename(frame->file));
    else if (frame->file == NULL && frame->module != NULL)
        file = basename(frame->module);
    if (file != NULL && frame->function != NULL)
        return arena_printf(arena, "%s:%s", file, frame->function);
    if (file == NULL && frame->function == NULL)
        return arena_printf(arena, "location %" PRIu64, frame->line.value);
    return file != NULL ? file : frame->function;
}

/* As in ids, the line's number or address stands in where its text is unknown. */
static const char *describe_origin(struct arena *arena, const char *what, const struct place *place,
                                   unsigned vagueness) {
    const struct frame *site = place->site;
    uint64_t line = place->line_hash != 0 ? place->line_hash
                    : place->text != NULL ? trace_line_hash(place->text, strlen(place->text))
                    : site->line.is_known ? site->line.value
                                          : site->offset.value;
    return arena_printf(arena, "%s from %s#%08" PRIx32, what,
                        describe_frame(arena, site, vagueness), (uint32_t)line);
}

static const char *describe_memory(struct arena *arena, const struct memory *memory,
                                   unsigned vagueness) {
    if (memory->name != NULL)
        return arena_printf(arena, "`%s`", memory->name);
    const char *what = arena_printf(arena, "%s memory", memory_kind_name(memory->kind));
    return memory->allocated != NULL ? describe_origin(arena, what, memory->allocated, vagueness)
                                     : what;
}

/* Where a lock is first used depends on the schedule. */
static const char *describe_lock(struct arena *arena, const struct lock_account *lock,
                                 unsigned vagueness) {
    if (lock->name != NULL)
        return arena_printf(arena, "`%s`", lock->name);
    if (strcmp(or_empty(lock->made->how), "initialised") == 0)
        return describe_origin(arena, "a lock", lock->made, vagueness);
    return lock->memory != NULL ? describe_memory(arena, lock->memory, vagueness) : "a lock";
}

static int compare_strings(const void *left, const void *right) {
    return strcmp(*(char *const *)left, *(char *const *)right);
}

static void add_set(struct text *text, const char *before, string_list *strings) {
    vector_sort(strings, compare_strings);
    for (size_t i = 0; i < strings->count; i++)
        if (i == 0 || strcmp(strings->items[i - 1], strings->items[i]) != 0)
            text_printf(text, "%s%s", i == 0 ? before : ", ", strings->items[i]);
}

static void add_member(struct arena *arena, string_list *members, const char *variable,
                       const char *member) {
    if (member != NULL)
        list_add(arena, members, arena_printf(arena, "`%s%s`", or_empty(variable), member));
}

const char *baseline_title(struct arena *arena, const struct instance *instance,
                           unsigned vagueness) {
    const struct account *account = instance->account;
    string_list sites = {0}, subjects = {0}, members = {0};
    if (account->memory != NULL) {
        list_add(arena, &subjects, describe_memory(arena, account->memory, vagueness));
        add_member(arena, &members, account->memory->name, account->memory->member);
    }
    list_each (side, &account->sides) {
        if (side->role == SIDE_CONTEXT)
            continue;
        list_add(arena, &sites, describe_frame(arena, side->site, vagueness));
        if (side->lock != NULL) {
            list_add(arena, &subjects, describe_lock(arena, side->lock, vagueness));
            add_member(arena, &members, side->lock->name, side->lock->member);
        }
    }
    struct text text = {0};
    add_set(&text, "", &sites);
    if (vagueness & ANY_SUBJECT)
        text_add(&text, " on anything");
    else
        add_set(&text, " on ", &subjects);
    if (!(vagueness & (ANY_SUBJECT | ANY_MEMBER)))
        add_set(&text, " at ", &members);
    return arena_take_text(arena, &text);
}
