/* The parts of the text format. */
#ifndef SNARL_FORMATS_TEXT_H
#define SNARL_FORMATS_TEXT_H

#include "analyzer/report/fields.h"
#include "analyzer/report/formats/page.h"

enum { INDENT = 2 };

/* Continues the last line with "at file:line in function", or another preposition. */
void show_site(struct page *page, const char *preposition, const json_t *frame);
/* About `most` lines at most, with library frames and recursion folded. */
void show_stack(struct page *page, const json_t *stack, unsigned indent, size_t most);
/* A line for each of a place's nearest callers, but for the `known` outermost frames. */
void show_callers(struct page *page, const json_t *place, size_t known, unsigned indent);
/* Its site, and its callers below. */
void show_place(struct page *page, const json_t *place, unsigned indent);
void show_source(struct page *page, const json_t *side, unsigned indent);

void show_sides(struct page *page, const json_t *finding);
void show_finding(struct page *page, const json_t *finding, const json_t *report);

void show_comparison(struct page *page, const json_t *report);
/* What the analysis did not cover, and the totals. */
void show_summary(struct page *page, const json_t *report);

/* Continues the last line with the sites of the finding, each line once. */
void show_sites(struct page *page, const json_t *finding);

/* Whether two frames stand for one source line. */
bool is_same_line(const json_t *left, const json_t *right);

#endif
