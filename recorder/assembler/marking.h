/* Adds markers to a compiler's assembly: calls of the shim before and after each place where
 * an instrumented function may run code that has no hooks. These are its calls, except those of
 * instrumented functions in the same file, and inline assembly that can order threads. */
#ifndef SNARL_ASSEMBLER_MARKING_H
#define SNARL_ASSEMBLER_MARKING_H

#include "support/text.h"

/* Adds `source` to `marked`, and returns whether it needed any marker. `source` is cut up. */
bool mark_assembly(char *source, struct text *marked);

#endif
