/* Lines of text for a terminal: coloured, wrapped, and set side by side. */
#ifndef SNARL_FORMATS_PRINTER_H
#define SNARL_FORMATS_PRINTER_H

#include "analyzer/report/formats/format.h"
#include "support/text.h"
#include "support/vector.h"

enum tone { PLAIN, STRONG, FAINT, ALARM, CAUTION, GOOD, LOCATION };

struct printed_line {
    struct text text;
    size_t width; /* as shown */
};

/* Set `style`; the rest starts zeroed. */
struct printer {
    struct report_style style;
    VECTOR(struct printed_line) lines;
    unsigned margin; /* of wrapped lines */
    bool overflows;  /* something that must not be broken is wider than the style allows */
};

/* Starts a line. What wraps goes on `hang` columns further in. */
void printer_start(struct printer *out, unsigned indent, unsigned hang);
/* An empty line, unless the printer is empty or ends in one. */
void printer_gap(struct printer *out);

/* Starts a line with printer_words(). */
#define printer_line(out, indent, hang, ...)                                                       \
    (printer_start(out, indent, hang), printer_words(out, __VA_ARGS__))

/* These add untrusted text to the last line. The first wraps it at spaces, and sets `names` in
 * bold; the second keeps it in one piece. */
void printer_words(struct printer *out, enum tone tone, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void printer_verbatim(struct printer *out, enum tone tone, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Breaks the line if it ends in a space and that many more cells do not fit. */
void printer_make_room(struct printer *out, size_t width);
/* Adds spaces up to that column. */
void printer_pad(struct printer *out, size_t column);
/* A frame's "file:line:column". */
void printer_location(struct printer *out, const struct frame *frame);

enum { COLUMN_GUTTER = 3 };

/* These leave the added printers empty. `left` must be as wide as its style says, at most. */
void printer_append(struct printer *out, struct printer *more);
void printer_append_columns(struct printer *out, struct printer *left, struct printer *right);

/* Writes the lines, and empties the printer. */
void printer_flush(struct printer *out, FILE *stream);
void printer_free(struct printer *out);

#endif
