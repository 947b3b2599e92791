/* Reads a text file however an editor or a shell saved it: with a byte order mark, in UTF-16, with
 * CRLF or CR. The result has plain newlines and no NUL. */
#ifndef SNARL_REPORT_TEXT_FILE_H
#define SNARL_REPORT_TEXT_FILE_H

#include "support/error.h"
#include "support/text.h"

/* "-" is standard input. On failure, `text` is left empty. */
bool text_file_read(const char *path, size_t most_mebibytes, struct text *text,
                    struct error *error);

/* Likewise, for a file that is kept by hand: no-break spaces become spaces. */
bool policy_file_read(const char *path, struct text *text, struct error *error);

/* Calls `take` with each next_entry(), and puts the file and line before its error. */
bool text_file_each_line(const char *path,
                         bool (*take)(void *context, char *line, size_t number, struct error *),
                         void *context, struct error *error);

#endif
