/* Lines of text for a terminal: coloured, wrapped, and set side by side. */
#ifndef SNARL_FORMATS_PAGE_H
#define SNARL_FORMATS_PAGE_H

#include "analyzer/report/formats/format.h"
#include "support/text.h"
#include "support/vector.h"

enum tone { PLAIN, STRONG, FAINT, ALARM, CAUTION, GOOD, LOCATION };

struct page_line {
    struct text text;
    size_t width; /* as shown */
};

/* Set `style`; the rest starts zeroed. */
struct page {
    struct report_style style;
    VECTOR(struct page_line) lines;
    unsigned margin; /* of wrapped lines */
    bool overflows;  /* something that must not be broken is wider than the page */
};

/* Starts a line. What wraps goes on `hang` columns further in. */
void page_line(struct page *page, unsigned indent, unsigned hang);
/* An empty line, unless the page is empty or ends in one. */
void page_gap(struct page *page);

/* These add untrusted text to the last line. The first wraps it at spaces, and sets `names` in
 * bold; the second keeps it in one piece. */
void page_words(struct page *page, enum tone tone, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void page_verbatim(struct page *page, enum tone tone, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Breaks the line if it ends in a space and that many more cells do not fit. */
void page_make_room(struct page *page, size_t width);
/* Adds spaces up to that column. */
void page_pad(struct page *page, size_t column);
/* A frame's "file:line:column". */
void page_location(struct page *page, const json_t *frame);

enum { COLUMN_GUTTER = 3 };

/* These leave the added pages empty. `left` must be as wide as its style says, at most. */
void page_append(struct page *page, struct page *more);
void page_append_columns(struct page *page, struct page *left, struct page *right);

/* Writes the lines, and empties the page. */
void page_flush(struct page *page, FILE *stream);
void page_free(struct page *page);

#endif
