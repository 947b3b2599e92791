/* Finds the words in a line of assembly. */
#ifndef SNARL_ASSEMBLER_WORDS_H
#define SNARL_ASSEMBLER_WORDS_H

#include <stdbool.h>

#define BLANKS " \t"

#define STRING_OF(number) #number
#define VALUE_OF(macro) STRING_OF(macro)

/* What follows `word` and its blanks at the start of a line, or NULL. */
const char *after_word(const char *line, const char *word);

/* Up to the first of the characters in `ends`. For the caller to deallocate(). */
char *copy_until(const char *start, const char *ends);

/* Whether the pattern matches whole words of a line that is no comment, in either case. */
bool has_word(const char *line, const char *pattern);

#endif
