/* Turns the sites of a trace into the report's frames, stacks and quoted source. */
#ifndef SNARL_EXPLAIN_PLACES_H
#define SNARL_EXPLAIN_PLACES_H

#include "analyzer/model/report.h"
#include "analyzer/replay/program.h"

/* It remembers what it has put into the report, by the trace's numbers. */
struct describer {
    struct program *program;
    struct report *report;
    struct arena *arena; /* the report's */
    struct map frames, places, sources, threads, locks;
    struct map locks_by_line, lock_labels; /* how many each line made; those given, by hash */
};

static inline struct describer describer_for(struct program *program, struct report *report) {
    return (struct describer){.program = program, .report = report, .arena = &report->arena};
}

void describer_free(struct describer *describer);

/* A string of the trace; NULL for 0. */
const char *describe_string(struct describer *describer, uint32_t string);

/* The innermost frame of the site in the user's code. */
const struct frame *describe_site(struct describer *describer, uint32_t site);
const struct place *describe_place(struct describer *describer, uint32_t site);
/* The lines around describe_site(). */
quotation describe_source(struct describer *describer, uint32_t site);

/* Adds "queue.c:41". */
void text_add_site(struct text *text, struct describer *describer, uint32_t site);

#endif
