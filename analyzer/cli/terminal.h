/* What a stream can show. */
#ifndef SNARL_CLI_TERMINAL_H
#define SNARL_CLI_TERMINAL_H

#include <stdbool.h>
#include <stdio.h>

/* Whether it is a terminal that understands escape codes. */
bool terminal_is_smart(FILE *stream);
/* In columns; 0 if it is no terminal. */
unsigned terminal_width(FILE *stream);

#endif
