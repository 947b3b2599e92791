/* A format writes a report, and needs nothing else. */
#ifndef SNARL_FORMATS_FORMAT_H
#define SNARL_FORMATS_FORMAT_H

#include "analyzer/model/report.h"

#include <stdio.h>

struct report_style {
    bool colour;
    unsigned width; /* in columns; 0 for no limit */
    bool suspected; /* show suspected findings in full, though they do not fail */
    bool expands;   /* likewise all the findings of one cause */
};

struct report_format {
    const char *name;
    const char *extension, *other_extension; /* without the dot; the second may be NULL */
    /* The report may have been edited by hand, so any list but a finding's instances may be empty,
     * and an index or id may stand for nothing. The caller checks the stream for errors. */
    void (*write)(FILE *stream, const struct report *report, const struct report_style *style);
    bool shows_locks; /* it draws the `lock_usage` of traces, which costs another pass */
};

/* NULL after the last. */
extern const struct report_format *const report_formats[];

/* By name, in any case; or NULL. */
const struct report_format *report_format_named(const char *name);
/* By the path's extension; else the default. */
const struct report_format *report_format_for(const char *path);

#endif
