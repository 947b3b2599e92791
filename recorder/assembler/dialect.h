/* A processor's assembly language, as far as marking needs it. Each has a folder. */
#ifndef SNARL_ASSEMBLER_DIALECT_H
#define SNARL_ASSEMBLER_DIALECT_H

#include "support/text.h"

extern const struct dialect {
    const char *foreign_syntax; /* a source that holds this text gets no markers; or NULL */
    const char *thread_local;   /* a pattern: the linker rewrites this line with the next call */

    /* Of the options that clang gives the GNU assembler, the one that its own does not know. */
    const char *mode_option;
    /* If its own takes only the instructions of one processor: the option for the plainest, and
     * what to append for those that a function's attribute may ask for. */
    const char *default_processor, *extensions;
} dialect;

/* What follows the instruction if it is a call, or NULL. */
const char *dialect_call_operand(const char *line);

/* Where the name begins in that operand, or NULL if it has none. */
const char *dialect_callee(const char *operand);

void dialect_mark_call(struct text *output, const char *line, const char *operand);

enum inline_signs {
    BEGINS_ATOMIC = 1,
    ENDS_ATOMIC = 2, /* a marker between the two halves of one might make it fail for ever */
    CALLS_KERNEL = 4,
    NAMES_FUTEX = 8,
};

/* Of a line of inline assembly. */
unsigned dialect_inline_signs(const char *line);

/* With `if_futex`, the marker runs only if the number of that system call is in its register. */
void dialect_begin_inline(struct text *output, bool if_futex);
void dialect_end_inline(struct text *output);

/* Adds a function that has grown by its markers, so that its branches still reach their targets. It
 * may cut `function` up. */
void dialect_add_function(struct text *output, char *function);

#endif
