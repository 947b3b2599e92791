#include "analyzer/replay/wrappers.h"

#include "support/hash.h"

/* So many frames of a stack are looked at. */
enum { DEPTH_LIMIT = 32 };

enum function_marks { RETURNS_HOLDING = 1, NESTS_LOCKS = 2 };

/* The user's frames of a call stack, innermost first. */
struct calls {
    size_t count;
    uint32_t sites[DEPTH_LIMIT], lines[DEPTH_LIMIT];
    uint64_t functions[DEPTH_LIMIT];
};

void lock_calls_add_slowly(struct lock_calls *calls, struct nested_call call) {
    calls->last_held.items[call.site] = call.held_site + 1;
    uint64_t key = pair_key(call.held_site, call.site);
    if (call.held_site == 0 || map_get(&calls->known, key) != 0)
        return;
    map_put(&calls->known, key, true);
    vector_push(&calls->nested, call);
}

/* In a stripped program, only the place of the call tells the function. */
static uint64_t function_of(struct program *program, uint32_t site) {
    const struct trace_frame *frame = trace_site_frame(program->symbols, site);
    return frame->function != 0 ? pair_key(frame->function, frame->file)
                                : program_line(program, site);
}

static void list_calls(struct program *program, uint32_t site, struct calls *calls) {
    calls->count = 0;
    for (site = program_user_site(program, site); site != 0 && calls->count < DEPTH_LIMIT;
         site = program_user_caller(program, site)) {
        calls->sites[calls->count] = site;
        calls->lines[calls->count] = program_line(program, site);
        calls->functions[calls->count++] = function_of(program, site);
    }
}

/* By lines, since a compiler may make several calls of one. */
static bool have_same_callers(const struct calls *left, const struct calls *right, size_t depth) {
    bool same = left->count == right->count;
    for (size_t i = depth + 1; same && i < left->count; i++)
        same = left->lines[i] == right->lines[i];
    return same;
}

static bool is_recursive(const struct calls *calls, size_t depth) {
    for (size_t i = depth + 1; i < calls->count; i++)
        if (calls->functions[i] == calls->functions[depth])
            return true;
    return false;
}

static void add_mark(struct map *marks, uint64_t function, enum function_marks mark) {
    map_put(marks, function, map_get(marks, function) | mark);
}

static void mark_functions(struct program *program, const struct nested_call *call,
                           struct map *marks) {
    struct calls held, asked;
    list_calls(program, call->held_site, &held);
    list_calls(program, call->site, &asked);
    for (size_t depth = 0; depth < held.count && depth < asked.count; depth++) {
        if (held.functions[depth] != asked.functions[depth] || is_recursive(&asked, depth))
            return;
        if (!have_same_callers(&held, &asked, depth)) {
            add_mark(marks, asked.functions[depth], RETURNS_HOLDING);
            continue;
        }
        /* A wrapper that tries first, called in a loop, would look the same. */
        if (held.lines[depth] != asked.lines[depth] && !call->is_try)
            add_mark(marks, asked.functions[depth], NESTS_LOCKS);
        return;
    }
}

static void unwrap(struct program *program, uint32_t site, const struct map *marks) {
    struct calls calls;
    list_calls(program, site, &calls);
    size_t depth = 0;
    while (depth + 1 < calls.count && map_get(marks, calls.functions[depth]) == RETURNS_HOLDING)
        depth++;
    if (depth > 0)
        program_move_site(program, site, calls.sites[depth]);
}

void unwrap_lock_calls(struct program *program, const struct lock_calls *calls) {
    struct map marks = {0};
    vector_each (call, &calls->nested)
        mark_functions(program, call, &marks);
    for (uint32_t site = 0; marks.count > 0 && site < calls->last_held.count; site++)
        if (calls->last_held.items[site] != 0)
            unwrap(program, site, &marks);
    map_free(&marks);
}

void lock_calls_free(struct lock_calls *calls) {
    vector_free(&calls->last_held);
    vector_free(&calls->nested);
    map_free(&calls->known);
}
