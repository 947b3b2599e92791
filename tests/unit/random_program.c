#include "tests/unit/small_program.h"
#include "tests/unit/testing.h"

/* The first variables have a lock each, and the locks after those are nested. */
enum { GUARDED = 3, ATOMIC = 3, UNGUARDED = 4, NESTED_LOCKS = 3, LONGEST_STATEMENT = 20 };

struct maker {
    struct small_program *program;
    uint64_t *seed;
    unsigned thread;
    uint8_t line;
};

static uint8_t choose(struct maker *maker, unsigned count) {
    return (uint8_t)random_below(maker->seed, count);
}

static uint8_t position(const struct maker *maker) {
    return maker->program->counts[maker->thread];
}

static struct small_operation *add(struct maker *maker, enum small_verb verb, unsigned object) {
    struct small_operation *added =
        &maker->program->operations[maker->thread][maker->program->counts[maker->thread]++];
    *added = (struct small_operation){.verb = verb, .object = (uint8_t)object, .line = maker->line};
    return added;
}

static void add_nesting(struct maker *maker) {
    unsigned outer = choose(maker, NESTED_LOCKS - choose(maker, 2));
    unsigned inner = outer < 2 && choose(maker, 4) > 0 ? !outer : (outer + 1) % NESTED_LOCKS;
    add(maker, DO_LOCK, GUARDED + outer);
    add(maker, DO_LOCK, GUARDED + inner);
    add(maker, DO_UNLOCK, GUARDED + inner);
    add(maker, DO_UNLOCK, GUARDED + outer);
}

/* Counts, or copies into a variable under the lock, or into any after it. */
static void add_update(struct maker *maker, unsigned variable) {
    unsigned form = choose(maker, 8);
    add(maker, DO_LOCK, variable);
    add(maker, DO_LOAD, variable)->flags = TRACE_ONLY_STORED;
    if (form > 1)
        add(maker, DO_STORE_NEXT, variable);
    add(maker, DO_UNLOCK, variable);
    unsigned other = choose(maker, GUARDED);
    if (form == 0)
        add(maker, DO_STORE_NEXT, choose(maker, 2) ? variable : UNGUARDED);
    if (form == 1) {
        add(maker, DO_LOCK, other);
        add(maker, DO_STORE_NEXT, other);
        add(maker, DO_UNLOCK, other);
    }
}

static void add_wait(struct maker *maker, unsigned variable) {
    uint8_t top = position(maker);
    struct small_operation *lock = add(maker, DO_LOCK, variable);
    lock->begins_wait = true;
    lock->condition = choose(maker, 2) ? IS_EQUAL : IS_UNEQUAL;
    lock->constant = lock->condition == IS_EQUAL;
    add(maker, DO_LOAD, variable)->flags = lock->condition == IS_EQUAL ? 0 : TRACE_POLLED;
    add(maker, DO_UNLOCK, variable);
    struct small_operation *branch = add(maker, DO_BRANCH, 0);
    branch->condition = lock->condition;
    branch->constant = lock->constant;
    branch->end = top;
}

static void add_plain_statement(struct maker *maker) {
    maker->line = ++maker->program->lines;
    unsigned variable = choose(maker, GUARDED), form = choose(maker, 16);
    if (form < 5) {
        add_nesting(maker);
    } else if (form < 9) {
        add_update(maker, variable);
    } else if (form < 11) {
        add(maker, DO_ADD, ATOMIC)->flags = TRACE_UNUSED;
    } else if (form < 14) {
        add(maker, DO_STORE, UNGUARDED + choose(maker, 2))->constant = 1;
    } else if (form == 14) {
        add(maker, DO_LOCK, variable);
        add(maker, DO_STORE, variable)->constant = 1;
        add(maker, DO_UNLOCK, variable);
    } else {
        add_wait(maker, variable);
    }
}

static struct small_operation *add_read(struct maker *maker) {
    unsigned variable = choose(maker, GUARDED + 1);
    if (variable == ATOMIC)
        return add(maker, DO_ADD, ATOMIC);
    add(maker, DO_LOCK, variable);
    struct small_operation *read = add(maker, DO_LOAD, variable);
    if (choose(maker, 3) == 0)
        add(maker, DO_STORE_NEXT, variable);
    add(maker, DO_UNLOCK, variable);
    return read;
}

static void add_choice(struct maker *maker) {
    maker->line = ++maker->program->lines;
    struct small_operation *read = add_read(maker), *branch = add(maker, DO_BRANCH, 0);
    branch->condition = IS_EQUAL + choose(maker, 3);
    branch->constant = (uint8_t)(choose(maker, 2) + (branch->condition == IS_BELOW));
    uint8_t first = position(maker);
    for (unsigned count = 1 + choose(maker, 2); count > 0; count--)
        add_plain_statement(maker);
    branch->end = position(maker);
    read->flags = TRACE_INCIDENTAL;
    if (branch->condition == IS_BELOW)
        return;
    read->flags |= TRACE_TESTED;
    read->governed[branch->condition == IS_EQUAL ? TRACE_IF_EQUAL : TRACE_IF_UNEQUAL] =
        (struct trace_span){small_offset(maker->thread, first),
                            small_offset(maker->thread, branch->end - 1U)};
}

void small_program_make(struct small_program *program, uint64_t *seed) {
    *program = (struct small_program){0};
    struct maker maker = {program, seed, 0, 0};
    unsigned threads = 2 + (choose(&maker, 3) == 0);
    for (; maker.thread < threads; maker.thread++)
        for (unsigned count = threads == 2 ? 3 + choose(&maker, 3) : 3;
             count > 0 && position(&maker) + LONGEST_STATEMENT <= PROGRAM_OPERATIONS; count--)
            (choose(&maker, 4) == 0 ? add_choice : add_plain_statement)(&maker);
}
