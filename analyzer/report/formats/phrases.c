#include "analyzer/report/formats/phrases.h"

#include <string.h>

enum { LONG_NAME = 48, PLACES_NAMED = 3 };

bool is_same_line(const struct frame *left, const struct frame *right) {
    return strcmp(or_empty(left->file), or_empty(right->file)) == 0 &&
           left->line.value == right->line.value &&
           (left->file != NULL ||
            (left->offset.value == right->offset.value &&
             strcmp(or_empty(left->function), or_empty(right->function)) == 0));
}

bool has_line(const struct frame *const *frames, size_t count, const struct frame *frame) {
    for (size_t i = 0; i < count; i++)
        if (is_same_line(frames[i], frame))
            return true;
    return false;
}

char *short_function_name(const struct frame *frame) {
    const char *name = or_empty(frame->function);
    if (strlen(name) <= LONG_NAME)
        return copy_string(name);
    struct text text = {0};
    size_t depth = 0;
    for (const char *rest = name; *rest != '\0'; rest++) {
        size_t keyword = strncmp(rest, "operator", 8) == 0 ? 8 + strspn(rest + 8, "<>-=") : 0;
        if (keyword > 0) {
            text_add_bytes(&text, rest, depth == 0 ? keyword : 0);
            rest += keyword - 1;
            continue;
        }
        depth -= *rest == '>' && depth > 0;
        if (depth == 0)
            text_add_bytes(&text, rest, 1);
        depth += *rest == '<';
    }
    text_add(&text, "");
    return text.items;
}

void text_add_sites(struct text *text, const struct finding *finding, const char *separator) {
    const frame_list *sites = &account_of(finding)->sites;
    for (size_t i = 0; i < sites->count; i++) {
        text_add(text, i > 0 ? separator : "");
        text_add_frame(text, sites->items[i]);
    }
}

/* The places that a phrase has named so far; a long cycle has too many for all. */
struct places {
    const char *preposition;
    const struct frame *named[PLACES_NAMED + 1];
    size_t count;
};

static void add_place(struct text *text, struct places *places, const struct frame *frame) {
    if (frame == NULL || places->count > PLACES_NAMED ||
        has_line(places->named, places->count, frame))
        return;
    text_add(text, places->count == 0 ? places->preposition : " and ");
    places->named[places->count++] = frame;
    if (places->count > PLACES_NAMED) {
        text_add(text, "elsewhere");
        return;
    }
    text_add_frame(text, frame);
    char *name = short_function_name(frame);
    if (frame->file != NULL && *name != '\0')
        text_printf(text, " in %s", name);
    deallocate(name);
}

const char *cover_phrase(const struct instance *instance) {
    if (instance->suppression != NULL)
        return " (suppressed)";
    return instance->is_known ? " (in the baseline)" : "";
}

void text_add_instance(struct text *text, const struct finding *finding,
                       const struct instance *instance) {
    const frame_list *lead_sites = &account_of(finding)->sites;
    struct places sites = {.preposition = ", at "}, callers = {.preposition = ", from "};
    text_add(text, instance->account->title);
    /* Equal lines in two files of one name are one finding. */
    list_each (site, &instance->account->sites)
        if (!has_line(lead_sites->items, lead_sites->count, site))
            add_place(text, &sites, site);
    list_each (side, &instance->account->sides)
        if (side->role != SIDE_CONTEXT)
            add_place(text, &callers, side_caller(side));
    if (instance->confidence != finding_confidence(finding))
        text_printf(text, " (%s)", confidence_name(instance->confidence));
    text_add(text, cover_phrase(instance));
}

const char *overflow_phrase(const struct finding *finding) {
    if (finding->overflow & MORE_SUBJECTS)
        return "more variables or locks than a report lists";
    if (finding->overflow & MORE_MEMBERS)
        return "more members than a report lists";
    return finding->overflow & MORE_CALLERS ? "more callers than a report lists" : NULL;
}

void text_add_other_instances(struct text *text, const struct finding *finding) {
    text_add(text, cover_phrase(finding_lead(finding)));
    for (size_t i = 1; i < finding->instances.count; i++) {
        text_add(text, "; also ");
        text_add_instance(text, finding, finding->instances.items[i]);
    }
    if (overflow_phrase(finding) != NULL)
        text_printf(text, "; also %s", overflow_phrase(finding));
}

void text_add_incomplete(struct text *text, const struct report *report) {
    text_add(text, "The analysis is incomplete");
    for (size_t i = 0; i < report->incomplete.count; i++)
        text_printf(text, "%s%s", i == 0 ? ": " : "; ", report->incomplete.items[i]);
}
