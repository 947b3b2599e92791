/* SARIF's messages and locations. */
#ifndef SNARL_FORMATS_SARIF_LOCATION_H
#define SNARL_FORMATS_SARIF_LOCATION_H

#include "analyzer/model/account.h"

#include <jansson.h>

struct locator {
    json_t *artifacts;    /* owned; the artifactLocation of each path so far */
    const char *fallback; /* the file to name for a frame that has none: a result needs one */
};

/* Adds text to a message so that it makes no link and no placeholder. */
void sarif_add_text(struct text *message, const char *string);
json_t *sarif_message(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Takes over `message`, which may be NULL. `source` is the lines around the frame, or NULL. */
json_t *sarif_location(struct locator *locator, const struct frame *frame, const quotation *source,
                       json_t *message);

#endif
