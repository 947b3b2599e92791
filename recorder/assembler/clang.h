/* clang writes its assembly for the GNU assembler, and snarl gives it back to clang's own. */
#ifndef SNARL_ASSEMBLER_CLANG_H
#define SNARL_ASSEMBLER_CLANG_H

#include "support/text.h"

/* Returns whether the result must be assembled in place of the original. */
bool mend_clang_output(struct text *source);

/* `compiler` is the value of CLANG_VARIABLE, `options` are those for the GNU assembler, and `input`
 * is the file that holds `source`. Returns only on failure. */
void assemble_with_clang(const char *compiler, char **options, const char *input,
                         const char *source);

#endif
