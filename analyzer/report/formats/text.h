/* The parts of the text format. */
#ifndef SNARL_FORMATS_TEXT_H
#define SNARL_FORMATS_TEXT_H

#include "analyzer/report/formats/phrases.h"
#include "analyzer/report/formats/printer.h"

enum { INDENT = 2 };

/* Continues the last line with "at file:line in function", or another preposition. */
void show_site(struct printer *out, const char *preposition, const struct frame *frame);
/* About `most` lines at most, with library frames and recursion folded. */
void show_stack(struct printer *out, const frame_list *stack, unsigned indent, size_t most);
/* A line for each of the nearest callers, but for the `known` outermost frames. */
void show_callers(struct printer *out, const struct place *place, size_t known, unsigned indent);
/* Its site, and its callers below. */
void show_place(struct printer *out, const struct place *place, unsigned indent);
void show_source(struct printer *out, const struct side_account *side, unsigned indent);

void show_sides(struct printer *out, const struct account *account);
void show_finding(struct printer *out, const struct finding *finding, const struct report *report);

void show_comparison(struct printer *out, const struct report *report);
/* What the analysis did not cover, and the totals. */
void show_summary(struct printer *out, const struct report *report);

/* Continues the last line with the sites of the finding, each line once. */
void show_sites(struct printer *out, const struct finding *finding);
/* A line for each instance after the lead, and for those that did not fit. */
void show_other_instances(struct printer *out, const struct finding *finding, unsigned indent);

#endif
