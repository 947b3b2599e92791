/* Reads a JSON report that anyone may have written. */
#ifndef SNARL_MERGE_REPORT_FILE_H
#define SNARL_MERGE_REPORT_FILE_H

#include "support/error.h"

#include <jansson.h>

/* Checks what decides the verdict and makes every string printable; other fields may be missing or
 * of any type. "-" is standard input. NULL on failure. */
json_t *report_file_read(const char *path, struct error *error);

#endif
