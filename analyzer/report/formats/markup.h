/* Text for XML and HTML. */
#ifndef SNARL_FORMATS_MARKUP_H
#define SNARL_FORMATS_MARKUP_H

#include <stdio.h>

/* Prints strings of the report so that they stay text, in an element or in a quoted attribute. */
void print_escaped(FILE *stream, const char *format, ...) __attribute__((format(printf, 2, 3)));

#endif
