/* Delta debugging: ever smaller stretches of switches are left out. The default order fills the
 * gap, so what remains is always a schedule. */
#include "analyzer/explore/minimise.h"

struct cutter {
    struct trial *best, candidate;
    unsigned tries;
    schedule_test *test;
    void *context;
};

/* Keeps the candidate if it passes the test, and has made fewer switches. */
static bool try_candidate(struct cutter *cutter) {
    struct trial *best = cutter->best, *candidate = &cutter->candidate;
    if (cutter->tries == 0)
        return false;
    cutter->tries--;
    candidate->plan = best->plan;
    if (!cutter->test(cutter->context, candidate) ||
        candidate->switches.count >= best->switches.count)
        return false;
    struct trial longer = *best;
    *best = *candidate;
    *candidate = longer;
    return true;
}

/* With a `target`, the switch before the stretch leads there at once. */
static bool try_without(struct cutter *cutter, size_t start, size_t end,
                        const struct thread_path *target) {
    struct trial *best = cutter->best, *candidate = &cutter->candidate;
    candidate->switches.count = 0;
    for (size_t i = 0; i < best->switches.count; i++)
        if (i < start || i >= end)
            vector_push(&candidate->switches, best->switches.items[i]);
    if (target != NULL)
        candidate->switches.items[start - 1].to = *target;
    return try_candidate(cutter);
}

/* The switches around the one that matters may undo each other, and then go only together. */
static void try_each_alone(struct cutter *cutter) {
    const switch_list *switches = &cutter->best->switches;
    for (size_t i = 0; switches->count > 2 && i < switches->count; i++) {
        cutter->candidate.switches.count = 0;
        vector_push(&cutter->candidate.switches, switches->items[i]);
        try_candidate(cutter);
    }
}

/* From the end, since what comes after the cause goes most easily. */
static bool cut_stretches(struct cutter *cutter, size_t length) {
    const switch_list *switches = &cutter->best->switches;
    bool has_cut = false;
    for (size_t end = switches->count; end > 0;) {
        size_t start = end > length ? end - length : 0;
        struct thread_path target = switches->items[end - 1].to;
        has_cut |= try_without(cutter, start, end, NULL) ||
                   (start > 0 && try_without(cutter, start, end, &target));
        end = start < switches->count ? start : switches->count;
    }
    return has_cut;
}

void minimise(struct trial *trial, unsigned tries, schedule_test *test, void *context) {
    struct cutter cutter = {.best = trial, .tries = tries, .test = test, .context = context};
    trial->plan.mode = RUN_FOLLOWS;
    for (size_t length = trial->switches.count; length > 1; length = (length + 1) / 2)
        if (length <= trial->switches.count)
            cut_stretches(&cutter, length);
    while (cut_stretches(&cutter, 1))
        continue;
    try_each_alone(&cutter);
    vector_free(&cutter.candidate.switches);
}
