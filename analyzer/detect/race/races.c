#include "analyzer/detect/race/races.h"

#include "support/hash.h"

enum { KNOWN_SUBJECTS = 4096 };

struct known_subject {
    uint64_t address, subject;
    uint16_t block;
};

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

static uint64_t subject_of(struct races *races, const struct event *event) {
    if (races->subjects == NULL)
        races->subjects = allocate(KNOWN_SUBJECTS, sizeof *races->subjects);
    struct known_subject *known = &races->subjects[event->id % KNOWN_SUBJECTS];
    if (known->subject == 0 || known->address != event->address || known->block != event->block)
        *known = (struct known_subject){
            event->address,
            subject_of_memory(analysis_program(races->analysis), event->address, event->block),
            event->block};
    return known->subject;
}

void races_add(struct races *races, const struct access *earlier, const struct event *event) {
    struct program *program = analysis_program(races->analysis);
    uint32_t one = program_line(program, earlier->site), other = program_line(program, event->site);
    /* A race that is in doubt, or that the analysis will not report, must not stand for others. */
    bool is_checked = analysis_checks(races->analysis, event->address);
    uint32_t doubt = doubts_between(races->doubts, earlier->event, event_ref_of(event));
    uint64_t key = unordered_key(one, other) << 2 | (doubt != 0 ? 2U : 0U) | is_checked;
    uint64_t found = map_get(&races->line_index, key);
    if (found == 0) {
        found = races->lines.count + 1;
        map_put(&races->line_index, key, found);
    }
    struct racing_lines *lines = vector_slot(&races->lines, found - 1);
    bool is_uncounted = note(&lines->last_counted, event);
    if (is_checked)
        races->racy_events += note(&races->last_racy, event);
    uint64_t subject = sieve_is_full(&lines->sieve) ? 0 : subject_of(races, event);
    if (subject == 0 ||
        !sieve_take(&lines->sieve, key_of_race(program, subject, earlier->site, event->site))) {
        races->all.items[lines->latest].count += is_uncounted;
        return;
    }
    lines->latest = races->all.count;
    vector_push(&races->all,
                (struct race){.sides = {{earlier->event, earlier->site, NONE, SIDE_ACCESS},
                                        {event_ref_of(event), event->site, NONE, SIDE_ACCESS}},
                              .address = event->address,
                              .subject = subject,
                              .count = 1,
                              .doubt = doubt,
                              .earlier_writes = kind_of(earlier) & ACCESS_WRITES});
}

void races_report(const struct races *races, struct instance model) {
    model.kind = FINDING_DATA_RACE;
    vector_each (race, &races->all) {
        model.sides = race->sides;
        model.side_count = COUNT_OF(race->sides);
        model.address = race->address;
        model.subject = race->subject;
        model.count = race->count;
        if (race->doubt != 0)
            doubts_report(races->analysis, model, race->doubt);
        else
            analysis_report(races->analysis, &model);
    }
    analysis_count_racy_events(races->analysis, races->racy_events);
}

void races_free(struct races *races) {
    vector_free(&races->all);
    vector_each (lines, &races->lines)
        vector_free(&lines->sieve.keys);
    vector_free(&races->lines);
    map_free(&races->line_index);
    deallocate(races->subjects);
    races->subjects = NULL;
}
