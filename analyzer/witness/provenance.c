#include "analyzer/witness/provenance.h"

#include "analyzer/witness/cut.h"

struct race {
    uint64_t address;
    struct instance *instance;
    struct event_ref allocation; /* of the heap block at `address`, if there is one */
};

struct provenance {
    struct findings *findings;
    const struct history *history;
    VECTOR(struct race) races; /* by address */
    VECTOR(uint32_t) reached;  /* by thread: the number of its latest event */
};

/* Scenarios and imports do not show how threads come by addresses. */
static bool is_predicted_in_recording(const struct program *program,
                                      const struct instance *instance) {
    return instance->kind == FINDING_DATA_RACE && instance->confidence == PREDICTED &&
           trace_site_frame(program->symbols, instance->sides[0].site)->module != 0;
}

static bool has_races_to_judge(const struct analysis *analysis) {
    list_each (finding, &analysis_findings(analysis)->all)
        list_each (instance, &finding->instances)
            if (is_predicted_in_recording(analysis_program(analysis), instance))
                return true;
    return false;
}

static int compare_races(const void *left, const void *right) {
    return compare_numbers(((const struct race *)left)->address,
                           ((const struct race *)right)->address);
}

static void *start(struct analysis *analysis) {
    struct provenance *provenance = allocate(1, sizeof *provenance);
    const struct program *program = analysis_program(analysis);
    provenance->findings = analysis_findings(analysis);
    list_each (finding, &provenance->findings->all)
        list_each (instance, &finding->instances)
            if (is_predicted_in_recording(program, instance))
                vector_push(&provenance->races,
                            (struct race){.address = instance->address, .instance = instance});
    vector_sort(&provenance->races, compare_races);
    vector_slot(&provenance->reached, program->threads.count);
    if (provenance->races.count > 0)
        provenance->history = history_of(analysis, HISTORY_FOR_RACES);
    return provenance;
}

static bool is_over(const struct provenance *provenance, const struct instance *race) {
    for (const struct side *side = race->sides; side < race->sides + race->side_count; side++)
        if (provenance->reached.items[side->event.thread] < side->event.number)
            return false;
    return true;
}

static void note_allocation(struct provenance *provenance, const struct event *event) {
    struct race *races = provenance->races.items;
    size_t low = first_index(i, 0, provenance->races.count, races[i].address >= event->address);
    for (; low < provenance->races.count && races[low].address - event->address < event->id; low++)
        if (!is_over(provenance, races[low].instance))
            races[low].allocation =
                event->flags == TRACE_HEAP ? event_ref_of(event) : (struct event_ref){0};
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct provenance *provenance = state;
    if (provenance->races.count == 0)
        return false;
    for (const struct event *event = events; event < events + count; event++) {
        if (event->kind == EVENT_ALLOCATE)
            note_allocation(provenance, event);
        else if (event->kind == EVENT_READ_RANGE || event->kind == EVENT_WRITE_RANGE)
            provenance->reached.items[event->thread] = event->number;
    }
    vector_each (race, &provenance->races)
        if (!is_over(provenance, race->instance))
            return true;
    return false;
}

static bool both_were_told(struct cut *cut, const struct race *race) {
    for (size_t i = 0; i < race->instance->side_count; i++) {
        cut_clear(cut);
        cut_add_before(cut, race->instance->sides[i].event);
        cut_close(cut);
        if (!cut_covers(cut, race->allocation))
            return false;
    }
    return true;
}

static void finish(void *state) {
    struct provenance *provenance = state;
    if (provenance->races.count == 0)
        return;
    struct cut *cut = cut_new(provenance->history);
    vector_each (race, &provenance->races)
        if (race->allocation.number != 0 && race->instance->confidence == PREDICTED &&
            !both_were_told(cut, race))
            findings_demote(provenance->findings, race->instance,
                            "One of the threads learnt the block's address in a way that was not "
                            "recorded, which may also order the accesses.");
    cut_free(cut);
}

static void destroy(void *state) {
    struct provenance *provenance = state;
    vector_free(&provenance->races);
    vector_free(&provenance->reached);
    deallocate(provenance);
}

const struct engine provenance_engine = {
    .name = "provenance",
    .events = WANT_RANGES | WANT_BLOCKS,
    .after = {{&race_history_engine, has_races_to_judge}},
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
