#include "analyzer/explore/confirmation.h"

#include <inttypes.h>

static void conclude(struct arena *arena, struct finding *finding, struct confirmation confirmation,
                     const char *note) {
    finding->confirmation = arena_new(arena, confirmation);
    list_add(arena, &account_of(finding)->notes, note);
}

void confirmation_shown_by_seed(struct arena *arena, struct finding *finding, uint64_t seed) {
    finding->seed = known_number(seed);
    list_add(arena, &account_of(finding)->notes,
             arena_printf(arena, "It showed in the run with --shake --seed %" PRIu64 ".", seed));
}

static const char *sentence_for(enum finding_shape shape) {
    if (shape == SHAPE_CONFLICT)
        return "Confirmed: in a steered run, both threads stood at these accesses to the same "
               "memory at once.";
    return shape == SHAPE_SEQUENCE ? "Confirmed: in a steered run, the use really came last."
                                   : "Confirmed: in a steered run, the threads really hung.";
}

/* The notes on a prediction no longer hold, nor does an earlier verdict: a run that was aimed at
 * another finding can overturn that. */
void confirmation_happened(struct arena *arena, struct finding *finding, unsigned runs,
                           const struct instance *shown) {
    struct instance *lead = finding_lead(finding);
    if (shown != NULL) {
        lead->kind = shown->kind;
        lead->account = shown->account;
    }
    lead->confidence = OBSERVED;
    lead->flags &= ~(unsigned)INSTANCE_ASSUMPTIONS;
    lead->account->notes.count = 0;
    if (finding->seed.is_known)
        confirmation_shown_by_seed(arena, finding, finding->seed.value);
    conclude(arena, finding, (struct confirmation){.happened = true, .runs = runs},
             sentence_for(instance_shape(lead)));
}

struct stages {
    unsigned reached, count;
    const char *first_missed;
};

static void count_stage(struct stages *stages, const char *name, bool reached) {
    if (name == NULL)
        return;
    stages->count++;
    stages->reached += reached;
    if (!reached && stages->first_missed == NULL)
        stages->first_missed = name;
}

void confirmation_did_not_happen(struct arena *arena, struct finding *finding, unsigned runs,
                                 const struct routing *routing,
                                 const struct route_outcome *outcome) {
    struct stages stages = {0};
    for (size_t i = 0; i < routing->route.acquire_count; i++)
        count_stage(&stages, routing->acquire_names[i], outcome->done[i]);
    for (size_t i = 0; i < routing->route.side_count; i++)
        count_stage(&stages, routing->side_names[i], outcome->reached[i]);
    struct text note = {0};
    text_printf(&note, "It did not happen in %u steered run%s. The first followed %u of %u steps%s",
                runs, plural(runs), stages.reached, stages.count,
                account_of(finding)->witness != NULL ? " of the witness" : "");
    if (stages.first_missed != NULL)
        text_printf(&note, ", and waited in vain for %s.", stages.first_missed);
    else if (routing->route.goal != GOAL_CYCLE && outcome->met_pid == 0)
        text_add(&note, ", but the threads stood at different memory.");
    else
        text_add(&note, routing->route.goal == GOAL_STALE_USE
                            ? ", but its trace shows no such use."
                            : ", but the threads did not block each other.");
    conclude(arena, finding,
             (struct confirmation){false, runs, known_number(stages.count),
                                   known_number(stages.reached)},
             arena_take_text(arena, &note));
}

void confirmation_not_tried(struct arena *arena, struct finding *finding, const char *why) {
    conclude(arena, finding, (struct confirmation){0},
             arena_printf(arena, "No run was steered into it. %s", why));
}
