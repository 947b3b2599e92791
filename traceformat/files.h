/* Whole reads and writes, and temporary files. Failures leave their cause in errno. */
#ifndef SNARL_TRACEFORMAT_FILES_H
#define SNARL_TRACEFORMAT_FILES_H

#include "support/error.h"

#include <stdint.h>
#include <sys/types.h>

bool write_fully(int descriptor, const void *bytes, size_t length);

/* Reads less than `length` only at the end of the file; -1 on failure. */
ssize_t read_fully_at(int descriptor, void *bytes, size_t length, uint64_t offset);

/* $TMPDIR, or /tmp. */
const char *temporary_folder(void);

/* An unlinked file in that folder that helps to read `name`, or -1. */
int open_temporary_file(const char *name, struct error *error);

/* Describes the failure in errno of such a file. Always false. */
bool temporary_file_failed(const char *name, struct error *error);

#endif
