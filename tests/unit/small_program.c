#include "tests/unit/small_program.h"

#include "tests/unit/testing.h"

struct state {
    uint8_t next[PROGRAM_THREADS], registers[PROGRAM_THREADS];
    uint8_t values[PROGRAM_VARIABLES];
    uint8_t holders[PROGRAM_LOCKS]; /* 1 + a thread */
};

/* NULL once the thread has ended. */
static const struct small_operation *next_of(const struct small_program *program,
                                             const struct state *state, unsigned thread) {
    return state->next[thread] < program->counts[thread]
               ? &program->operations[thread][state->next[thread]]
               : NULL;
}

static bool meets(const struct small_operation *operation, uint8_t value) {
    if (operation->condition == IS_BELOW)
        return value < operation->constant;
    return (value == operation->constant) == (operation->condition == IS_EQUAL);
}

/* Returns false if the thread cannot go on. */
static bool step(const struct small_program *program, struct state *state, unsigned thread) {
    const struct small_operation *operation = next_of(program, state, thread);
    if (operation == NULL || (operation->verb == DO_LOCK && state->holders[operation->object] != 0))
        return false;
    uint8_t *value = &state->values[operation->object], *held = &state->registers[thread];
    state->next[thread]++;
    if (operation->verb <= DO_UNLOCK)
        state->holders[operation->object] = operation->verb == DO_LOCK ? (uint8_t)(thread + 1) : 0;
    else if (operation->verb == DO_LOAD)
        *held = *value;
    else if (operation->verb == DO_ADD)
        *held = (*value)++;
    else if (operation->verb != DO_BRANCH)
        *value = operation->verb == DO_STORE ? operation->constant : (uint8_t)(*held + 1);
    else if (!meets(operation, *held))
        state->next[thread] = operation->end;
    return true;
}

static uint64_t line_bit(const struct small_operation *operation) {
    return UINT64_C(1) << (operation->line - 1);
}

static void add_tables(const struct small_program *program, struct text *scenario) {
    text_add(scenario, "frames:\n");
    for (unsigned thread = 0; thread < PROGRAM_THREADS; thread++)
        for (unsigned i = 0; i < program->counts[thread]; i++) {
            const struct small_operation *operation = &program->operations[thread][i];
            const struct trace_span *spans = operation->governed;
            text_printf(scenario, "- {file: a.c, line: %u, offset: %u, flags: %u", operation->line,
                        small_offset(thread, i), TRACE_INSTRUMENTED | operation->flags);
            if (operation->flags & TRACE_TESTED)
                text_printf(
                    scenario,
                    ", equal-first: %u, equal-last: %u, unequal-first: %u, unequal-last: %u",
                    spans[0].first, spans[0].last, spans[1].first, spans[1].last);
            text_add(scenario, "}\n");
        }
    text_add(scenario, "sites:\n");
    for (unsigned thread = 0, frame = 0; thread < PROGRAM_THREADS; thread++)
        for (unsigned i = 0; i < program->counts[thread]; i++)
            text_printf(scenario, "- {frame: %u}\n", ++frame);
}

uint64_t small_program_run(const struct small_program *program, uint64_t *seed,
                           struct text *scenario) {
    static const char *const verbs[] = {"lock m",  "unlock m", "read v",
                                        "write v", "write v",  "update v"};
    add_tables(program, scenario);
    text_add(scenario, "events:\n");
    struct state state = {0};
    uint64_t lines = 0;
    for (unsigned thread = 0, refusals = 0; refusals < PROGRAM_THREADS;) {
        if (refusals == 0 && random_below(seed, 8) == 0)
            thread = random_below(seed, PROGRAM_THREADS);
        const struct small_operation *operation = next_of(program, &state, thread);
        unsigned site = 1U + state.next[thread];
        for (unsigned earlier = 0; earlier < thread; earlier++)
            site += program->counts[earlier];
        bool would_spin = operation != NULL && operation->begins_wait &&
                          !meets(operation, state.values[operation->object]);
        if (would_spin || !step(program, &state, thread)) {
            thread = (thread + 1) % PROGRAM_THREADS;
            refusals++;
            continue;
        }
        refusals = 0;
        const struct small_operation *next = next_of(program, &state, thread);
        lines |= next == NULL || next->line != operation->line ? line_bit(operation) : 0;
        if (operation->verb != DO_BRANCH)
            text_printf(scenario, "- T%u: %s%u site %u\n", thread, verbs[operation->verb],
                        operation->object, site);
    }
    return lines;
}

static bool is_plain_access(const struct small_operation *operation) {
    return operation != NULL && operation->verb >= DO_LOAD && operation->verb < DO_ADD;
}

static void find_bugs(const struct small_program *program, const struct state *state,
                      unsigned thread, struct bugs *races, struct bugs *deadlocks) {
    const struct small_operation *own = next_of(program, state, thread);
    for (unsigned i = 0; i < thread && is_plain_access(own); i++) {
        const struct small_operation *other = next_of(program, state, i);
        if (is_plain_access(other) && other->object == own->object &&
            (own->verb != DO_LOAD || other->verb != DO_LOAD))
            bugs_add(races, line_bit(own) | line_bit(other));
    }
    uint64_t lines = 0;
    for (unsigned i = 0; i < PROGRAM_THREADS && own != NULL && own->verb == DO_LOCK; i++) {
        unsigned holder = state->holders[own->object];
        lines |= line_bit(own);
        if (holder == thread + 1)
            bugs_add(deadlocks, lines);
        own = holder != 0 ? next_of(program, state, holder - 1) : NULL;
    }
}

void small_program_bugs(const struct small_program *program, struct bugs *races,
                        struct bugs *deadlocks) {
    struct map seen = {0};
    VECTOR(struct state) pending = {0};
    vector_push(&pending, (struct state){0});
    while (pending.count > 0) {
        struct state state = pending.items[--pending.count];
        for (unsigned thread = 0; thread < PROGRAM_THREADS; thread++) {
            find_bugs(program, &state, thread, races, deadlocks);
            struct state after = state;
            if (!step(program, &after, thread))
                continue;
            uint64_t key = hash_bytes(&after, sizeof after);
            if (map_get(&seen, key) == 0)
                vector_push(&pending, after);
            map_put(&seen, key, true);
        }
    }
    vector_free(&pending);
    map_free(&seen);
}
