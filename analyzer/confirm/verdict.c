#include "analyzer/confirm/verdict.h"

#include "analyzer/report/fields.h"

static json_t *add_confirmation(json_t *finding, bool happened, unsigned runs) {
    json_t *confirmation = json_pack("{s:b, s:i}", "happened", happened, "runs", (int)runs);
    field_set(finding, "confirmation", confirmation);
    return confirmation;
}

static void take_field(json_t *finding, const json_t *from, const char *key) {
    field_set(finding, key, json_incref(json_object_get(from, key)));
}

/* Of the notes on a prediction, only the last still holds, if it names a seed. A run that was
 * aimed at another finding can overturn a verdict, whose note then comes after that. */
static void drop_doubts(json_t *finding) {
    json_t *notes = json_object_get(finding, "notes");
    if (json_object_get(finding, "confirmation") != NULL)
        json_array_remove(notes, json_array_size(notes) - 1);
    size_t kept = json_object_get(finding, "seed") != NULL;
    while (json_array_size(notes) > kept)
        json_array_remove(notes, 0);
    json_object_del(finding, "assumes_no_unseen_order");
}

void verdict_happened(json_t *finding, unsigned runs, const json_t *hang) {
    drop_doubts(finding);
    field_set(finding, "confidence", json_string(confidence_name(OBSERVED)));
    if (hang != NULL) {
        static const char *const replaced[] = {"kind", "title", "why", "sites", "sides"};
        for (size_t i = 0; i < COUNT_OF(replaced); i++)
            take_field(finding, hang, replaced[i]);
        /* Its steps speak of the first run's threads and locks. */
        json_object_del(finding, "witness");
    }
    add_confirmation(finding, true, runs);
    field_append(finding, "notes",
                 json_string(hang != NULL ? "Confirmed: in a steered run, the threads really hung."
                                          : "Confirmed: in a steered run, both threads stood at "
                                            "these accesses to the same memory at once."));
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

void verdict_did_not_happen(json_t *finding, unsigned runs, const struct route *route,
                            const struct plan_outcome *outcome) {
    struct stages stages = {0};
    for (size_t i = 0; i < route->plan.step_count; i++)
        count_stage(&stages, route->step_names[i], outcome->done[i]);
    for (size_t i = 0; i < route->plan.side_count; i++)
        count_stage(&stages, route->side_names[i], outcome->reached[i]);
    json_t *confirmation = add_confirmation(finding, false, runs);
    field_set_number(confirmation, "steps", stages.count);
    field_set_number(confirmation, "steps_followed", stages.reached);

    struct text note = {0};
    text_printf(&note, "It did not happen in %u steered run%s. The first followed %u of %u steps%s",
                runs, plural(runs), stages.reached, stages.count,
                json_object_get(finding, "witness") != NULL ? " of the witness" : "");
    if (stages.first_missed != NULL)
        text_printf(&note, ", and waited in vain for %s.", stages.first_missed);
    else if (plan_is_race(&route->plan))
        text_add(&note, ", but the threads stood at different memory.");
    else
        text_add(&note, ", but the threads did not block each other.");
    field_append(finding, "notes", printable(text_string(&note)));
    text_free(&note);
}

void verdict_not_tried(json_t *finding, const char *why) {
    add_confirmation(finding, false, 0);
    field_append(finding, "notes", printable_format("No run was steered into it. %s", why));
}
