/* What several formats say in the same words. */
#ifndef SNARL_FORMATS_PHRASES_H
#define SNARL_FORMATS_PHRASES_H

#include "analyzer/model/report.h"

/* Whether two frames stand for one source line. */
bool is_same_line(const struct frame *left, const struct frame *right);
bool has_line(const struct frame *const *frames, size_t count, const struct frame *frame);

/* A long C++ name loses its template arguments. For deallocate(). */
char *short_function_name(const struct frame *frame);

/* All the sites of the lead instance. */
void text_add_sites(struct text *text, const struct finding *finding, const char *separator);

/* What tells an instance from the lead: "data race on `hits`, from a.c:3 in count (suspected)". */
void text_add_instance(struct text *text, const struct finding *finding,
                       const struct instance *instance);
/* " (suppressed)", " (in the baseline)" or "". */
const char *cover_phrase(const struct instance *instance);
/* "more variables or locks", or the like; NULL if the finding has all its instances. */
const char *overflow_phrase(const struct finding *finding);
/* "; also ..." for each instance after the lead, and for those that did not fit. */
void text_add_other_instances(struct text *text, const struct finding *finding);

/* "The analysis is incomplete: ", and why. */
void text_add_incomplete(struct text *text, const struct report *report);

#endif
