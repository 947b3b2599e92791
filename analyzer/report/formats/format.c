#include "analyzer/report/formats/format.h"

#include <string.h>
#include <strings.h>

#define FORMAT(name) extern const struct report_format name##_format;
#include "analyzer/report/formats/formats.def"
#undef FORMAT

const struct report_format *const report_formats[] = {
#define FORMAT(name) &name##_format,
#include "analyzer/report/formats/formats.def"
#undef FORMAT
    NULL};

const struct report_format *report_format_named(const char *name) {
    for (const struct report_format *const *format = report_formats; *format != NULL; format++)
        if (strcasecmp((*format)->name, name) == 0)
            return *format;
    return NULL;
}

const struct report_format *report_format_for(const char *path) {
    const char *dot = strrchr(path, '.');
    if (dot == NULL)
        return report_formats[0];
    for (const struct report_format *const *format = report_formats; *format != NULL; format++)
        if (strcasecmp((*format)->extension, dot + 1) == 0 ||
            ((*format)->other_extension != NULL &&
             strcasecmp((*format)->other_extension, dot + 1) == 0))
            return *format;
    return report_formats[0];
}
