#include "analyzer/report/formats/format.h"

#include "analyzer/report/json/library.h"
#include "analyzer/report/json/write.h"

static void write_json(FILE *stream, const struct report *report,
                       const struct report_style *style) {
    (void)style;
    print_document(stream, report_to_json(report), JSON_REAL_PRECISION(6));
}

const struct report_format json_format = {.name = "json", .extension = "json", .write = write_json};
