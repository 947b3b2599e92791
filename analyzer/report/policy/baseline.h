/* A baseline lists the findings that a team has accepted for now, so that only new ones fail. */
#ifndef SNARL_POLICY_BASELINE_H
#define SNARL_POLICY_BASELINE_H

#include "support/error.h"

#include <jansson.h>
#include <stdio.h>

/* An object that maps each id to {"id", "kind", "title"}; or NULL. */
json_t *baseline_read(const char *path, struct error *error);

/* Moves the findings that it lists into the report's "baseline", and names the fixed ones. */
void baseline_apply(const json_t *baseline, json_t *report);

/* Lists the report's findings, known ones included, but for suspicions that do not fail: if one
 * of those is ever proved, it is news. */
void baseline_write(FILE *stream, const json_t *report);

#endif
