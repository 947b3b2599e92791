/* What a cut has to say to the user: why events are ordered, and what a schedule assumes. */
#include "analyzer/witness/cut.h"
#include "support/text.h"

#include <string.h>

/* Of the sections on one lock. Orders are counted from 1, with 0 for none. */
struct lock_extremes {
    uint32_t last_in[2], first_out[2]; /* of any section, and of an opaque one */
};

static void note_use(struct lock_extremes *extremes, struct section section, bool is_in) {
    for (size_t kind = 0; kind <= section.opaque; kind++) {
        uint32_t order = section.order + 1;
        if (is_in && order > extremes->last_in[kind])
            extremes->last_in[kind] = order;
        if (!is_in && order < extremes->first_out[kind])
            extremes->first_out[kind] = order;
    }
}

static bool skips_opaque_section_of(const struct cut *cut, size_t lock) {
    const struct history *history = cut->history;
    struct lock_extremes extremes = {.first_out = {NONE, NONE}};
    for (uint32_t i = history->first_users[lock]; i < history->first_users[lock + 1]; i++) {
        const struct lock_user *user = &history->users[i];
        for (uint32_t use = user->first_use; use < user[1].first_use; use++) {
            struct section section =
                history_section(history, (struct section_ref){user->thread, history->uses[use]});
            note_use(&extremes, section, section.acquire <= cut->through[user->thread]);
        }
    }
    return extremes.first_out[true] < extremes.last_in[false] ||
           extremes.first_out[false] < extremes.last_in[true];
}

bool cut_skips_opaque_section(const struct cut *cut) {
    if (!cut->history->program->has_opaque_sections)
        return false;
    for (size_t lock = 0; lock < cut->history->lock_count; lock++)
        if (skips_opaque_section_of(cut, lock))
            return true;
    return false;
}

static void add_place(struct text *text, const struct program *program, uint32_t site) {
    const struct trace_frame *frame =
        trace_site_frame(program->symbols, program_user_site(program, site));
    if (frame->file != 0) {
        text_printf(text, " at %s:%u", basename(trace_string(program->symbols, frame->file)),
                    frame->line);
    } else if (frame->function != 0) {
        text_printf(text, " in %s", trace_string(program->symbols, frame->function));
    } else if (frame->line != 0) {
        text_printf(text, " at location %u", frame->line);
    }
}

static bool need_leads_to(struct cut *cut, uint32_t thread, const struct need *need,
                          struct event_ref earlier) {
    cut_clear(cut);
    cut_add(cut, (struct event_ref){thread, need->number});
    return cut_covers(cut, earlier);
}

/* The first need by which the thread of `later` comes after `earlier`, or NULL. */
static const struct need *find_link(struct cut *cut, struct event_ref earlier,
                                    struct event_ref later) {
    const struct timeline *timeline = &cut->history->threads.items[later.thread];
    const struct need *needs = timeline->needs.items;
    size_t count = timeline_needs_through(timeline, later.number);
    size_t found = first_index(i, 0, count, need_leads_to(cut, later.thread, &needs[i], earlier));
    return found < count ? &needs[found] : NULL;
}

static char *describe(const struct program *program, const struct side *earlier,
                      const struct side *later, const struct need *link) {
    static const char *const causes[] = {
        [NEED_FORK] = "the thread's creation",
        [NEED_JOIN] = "the join",
        [NEED_SIGNAL] = "the hand-over",
        [NEED_SEMAPHORE] = "the semaphore waited for",
        [NEED_BARRIER] = "the barrier",
        [NEED_CONDITION] = "the condition waited for",
        [NEED_REFUSAL] = "the failed try",
        [NEED_OPAQUE_SECTION] = "the lock around code without instrumentation",
        [NEED_WRITE] = "the flag or other value read",
    };
    struct text text = {0};
    text_printf(&text, "In every schedule of this run, %s", causes[link->kind]);
    add_place(&text, program, link->site);
    text_add(&text, " puts the request");
    add_place(&text, program, later->site);
    text_add(&text, " after the other one");
    add_place(&text, program, earlier->site);
    text_add(&text, ".");
    return text.items;
}

char *cut_explain_order(struct cut *cut, const struct side *sides, size_t side_count) {
    char *reason = NULL;
    for (size_t later = 0; later < side_count && reason == NULL; later++) {
        cut_clear(cut);
        cut_add_before(cut, sides[later].event);
        size_t earlier = 0;
        while (earlier < side_count && (sides[earlier].event.thread == sides[later].event.thread ||
                                        !cut_covers(cut, sides[earlier].event)))
            earlier++;
        if (earlier == side_count)
            continue;
        const struct need *link = find_link(cut, sides[earlier].event, sides[later].event);
        if (link != NULL)
            reason = describe(cut->history->program, &sides[earlier], &sides[later], link);
    }
    cut_clear(cut);
    return reason;
}
