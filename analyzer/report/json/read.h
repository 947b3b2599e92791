/* Reads a stored JSON report. */
#ifndef SNARL_JSON_READ_H
#define SNARL_JSON_READ_H

#include "analyzer/model/report.h"
#include "support/error.h"

/* "-" is standard input. NULL on failure. */
struct report *report_read(const char *path, struct error *error);

#endif
