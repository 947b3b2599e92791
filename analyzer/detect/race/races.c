#include "analyzer/detect/race/races.h"

#include "support/hash.h"

/* Returns false if `last` was this event already. */
static bool note(struct event_ref *last, const struct event *event) {
    bool is_new = !same_event(*last, event_ref_of(event));
    *last = event_ref_of(event);
    return is_new;
}

void races_count(struct races *races, const struct event *event) {
    if (analysis_checks(races->analysis, event->address))
        races->racy_events += note(&races->last_racy, event);
}

void races_add(struct races *races, const struct access *earlier, const struct event *event) {
    struct program *program = analysis_program(races->analysis);
    uint32_t one = program_line(program, earlier->site), other = program_line(program, event->site);
    uint64_t key = unordered_key(one, other);
    /* A race that the analysis will not report must not stand for one that it would. */
    bool is_checked = analysis_checks(races->analysis, event->address);
    key = key << 1 | is_checked;
    uint64_t found = map_get(&races->by_lines, key);
    if (found == 0) {
        vector_push(&races->all,
                    (struct race){.sides = {{earlier->event, earlier->site, NONE, SIDE_ACCESS},
                                            {event_ref_of(event), event->site, NONE, SIDE_ACCESS}},
                                  .address = event->address,
                                  .earlier_writes = kind_of(earlier) & ACCESS_WRITES});
        found = races->all.count;
        map_put(&races->by_lines, key, found);
    }
    struct race *race = &races->all.items[found - 1];
    race->count += note(&race->last_counted, event);
    if (is_checked)
        races->racy_events += note(&races->last_racy, event);
}

void races_report(const struct races *races, struct instance model) {
    model.kind = FINDING_DATA_RACE;
    vector_each (race, &races->all) {
        model.sides = race->sides;
        model.side_count = COUNT_OF(race->sides);
        model.address = race->address;
        model.count = race->count;
        analysis_report(races->analysis, &model);
    }
    analysis_count_racy_events(races->analysis, races->racy_events);
}

void races_free(struct races *races) {
    vector_free(&races->all);
    map_free(&races->by_lines);
}
