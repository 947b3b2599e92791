/* Small programs with values and branches: a maker of random ones, a run of one as a scenario, and
 * an oracle that tries every schedule. A statement is a line, and has several operations. */
#ifndef SNARL_TESTS_SMALL_PROGRAM_H
#define SNARL_TESTS_SMALL_PROGRAM_H

#include "support/text.h"
#include "tests/unit/oracle.h"

enum { PROGRAM_THREADS = 3, PROGRAM_OPERATIONS = 48, PROGRAM_VARIABLES = 6, PROGRAM_LOCKS = 6 };

enum small_verb {
    DO_LOCK,
    DO_UNLOCK,
    DO_LOAD,       /* into the thread's one register */
    DO_STORE,      /* the constant */
    DO_STORE_NEXT, /* the register plus 1 */
    DO_ADD,        /* atomically, and the old value goes into the register */
    DO_BRANCH,     /* goes to `end` unless the register meets the condition */
};

enum small_condition { IS_EQUAL, IS_UNEQUAL, IS_BELOW };

struct small_operation {
    enum small_verb verb;
    uint8_t object, line, constant, end;
    enum small_condition condition;
    bool begins_wait; /* a recorded run comes here only once the lock's variable meets the condition
                       */
    /* What a recorder would say of a read: */
    uint32_t flags;
    struct trace_span governed[TRACE_OUTCOMES];
};

struct small_program {
    struct small_operation operations[PROGRAM_THREADS][PROGRAM_OPERATIONS];
    uint8_t counts[PROGRAM_THREADS];
    uint8_t lines;
};

void small_program_make(struct small_program *program, uint64_t *seed);

/* Returns a bit for each line that has run to its end, as instance_lines() has them. */
uint64_t small_program_run(const struct small_program *program, uint64_t *seed,
                           struct text *scenario);

void small_program_bugs(const struct small_program *program, struct bugs *races,
                        struct bugs *deadlocks);

/* Of an operation, for the spans. */
static inline uint32_t small_offset(unsigned thread, unsigned index) {
    return 1 + thread * PROGRAM_OPERATIONS + index;
}

#endif
