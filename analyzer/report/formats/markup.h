/* Text for XML and HTML. */
#ifndef SNARL_FORMATS_MARKUP_H
#define SNARL_FORMATS_MARKUP_H

#include <stdio.h>

/* Prints one line so that it stays text, in an element or in a quoted attribute. */
void print_escaped(FILE *stream, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
