/* A report as the JSON document of docs/reports.md. */
#ifndef SNARL_JSON_WRITE_H
#define SNARL_JSON_WRITE_H

#include "analyzer/report/json/schema.h"

#include <jansson.h>

/* Each gives a new reference. */
json_t *report_to_json(const struct report *report);
json_t *structure_to_json(const void *structure, const struct layout *layout);

#endif
