/* A cycle is a deadlock if the smallest sync-preserving schedule that leads up to all its requests
 * contains none of them. That schedule only grows as the requests move on, so a request that it
 * contains is passed over for good, and one sweep settles all occurrences of a cycle. */
#include "analyzer/deadlock/cycle_proofs.h"

#include "analyzer/deadlock/nesting.h"
#include "analyzer/deadlock/suspect_cycles.h"
#include "analyzer/predict/cut.h"
#include "analyzer/replay/order.h"

enum {
    UNPROVEN_PER_LINES = 64,
    COMBINATIONS_PER_CYCLE = 1024, /* looked at, to find those */
    STEPS_PER_EVENT = 200,         /* as many sweeps of the whole history, or more */
};

struct prover {
    struct cycle_proofs found; /* first, since users see only this */
    struct analysis *analysis;
    const struct nesting *nesting;
    const struct suspect_cycles *suspects;
    const struct history *history; /* once there is something to prove */

    struct order order;
    struct request_log log;
    struct cut *cut;
    struct map unproven_counts; /* by a hash of the set of lines */
};

static void *start(struct analysis *analysis) {
    struct prover *prover = allocate(1, sizeof *prover);
    prover->analysis = analysis;
    prover->nesting = analysis_require(analysis, &nesting_engine);
    prover->suspects = analysis_require(analysis, &suspect_cycles_engine);
    prover->order.edges = ORDER_CHANNELS | ORDER_ATOMICS | ORDER_WEAK;
    return prover;
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct prover *prover = state;
    for (const struct event *event = events; event < events + count; event++) {
        struct dependency dependency;
        if (event_can_block(event) && nesting_selects(prover->nesting, event, &dependency))
            request_log_add(&prover->log, dependency_add(&prover->log.table, &dependency), event,
                            *order_clock(&prover->order, event->thread));
        order_step(&prover->order, event);
    }
    return true;
}

static uint64_t hash_lines(struct program *program, const side_list *sides) {
    struct map seen = {0};
    uint64_t hash = 0;
    vector_each (side, sides)
        map_put(&seen, program_line(program, side->site), true);
    map_each (line, &seen)
        hash += hash_number(line->key + 1);
    map_free(&seen);
    return hash;
}

static bool are_unordered(const struct request *const *requests, size_t count) {
    for (size_t i = 0; i < count; i++)
        for (size_t j = 0; j < count; j++)
            if (i != j && clock_covers(requests[i]->past, requests[j]->event))
                return false;
    return true;
}

/* Counts through the seats' requests like an odometer. False after the last combination. */
static bool next_combination(const struct request **requests, const struct seat *seats,
                             size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (++requests[i] < seats[i].end)
            return true;
        requests[i] = seats[i].request;
    }
    return false;
}

static void keep_unproven(struct prover *prover, struct cycle *cycle, const struct seat *seats) {
    size_t count = cycle->sides.count;
    uint64_t lines = hash_lines(analysis_program(prover->analysis), &cycle->sides);
    uint64_t kept = map_get(&prover->unproven_counts, lines);
    const struct request **requests = allocate(count, sizeof *requests);
    for (size_t i = 0; i < count; i++)
        requests[i] = seats[i].request;
    for (size_t tried = 0; kept < UNPROVEN_PER_LINES && tried < COMBINATIONS_PER_CYCLE; tried++) {
        cycle->meeting.steps += count * count;
        if (are_unordered(requests, count)) {
            side_list *sides = vector_slot(&prover->found.unproven, prover->found.unproven.count);
            for (size_t i = 0; i < count; i++)
                vector_push(sides, (struct side){requests[i]->event, requests[i]->site,
                                                 cycle->sides.items[i].object,
                                                 cycle->sides.items[i].role});
            map_put(&prover->unproven_counts, lines, ++kept);
        }
        if (!next_combination(requests, seats, count))
            break;
    }
    deallocate(requests);
}

/* Moves the seats on until the cut covers none of them. False if a strand runs out first. */
static bool sweep(struct cut *cut, struct meeting *meeting) {
    cut_clear(cut);
    for (bool has_moved = true; has_moved;) {
        vector_each (seat, &meeting->seats)
            cut_add_before(cut, seat->request->event);
        cut_close(cut);
        has_moved = false;
        for (uint32_t i = 0; i < meeting->seats.count; i++) {
            struct event_ref event = meeting->seats.items[i].request->event;
            has_moved |= cut_covers(cut, event);
            if (!meeting_skip(meeting, i, cut_through(cut, event.thread)))
                return false;
        }
    }
    return true;
}

static struct finding finding_of(const side_list *sides, enum confidence confidence) {
    struct side *copy = allocate(sides->count, sizeof *copy);
    for (size_t i = 0; i < sides->count; i++)
        copy[i] = sides->items[i];
    return (struct finding){.kind = FINDING_POTENTIAL_DEADLOCK,
                            .confidence = confidence,
                            .sides = copy,
                            .side_count = sides->count};
}

static void keep_proof(struct prover *prover, struct cycle *cycle) {
    struct witness witness = {0};
    cut_witness(prover->cut, &witness);
    cycle_update_sides(cycle);
    struct finding finding = finding_of(&cycle->sides, PREDICTED);
    finding.witness = witness.steps.items;
    finding.witness_length = witness.steps.count;
    if (cut_skips_opaque_section(prover->cut))
        finding.flags = FINDING_ASSUMES_NO_UNSEEN_ORDER;
    vector_push(&prover->found.proved, finding);
}

static bool prove(void *context, struct cycle *cycle) {
    struct prover *prover = context;
    VECTOR(struct seat) first_seats = {0};
    vector_each (seat, &cycle->meeting.seats)
        vector_push(&first_seats, *seat);
    uint64_t steps_before = cut_steps(prover->cut);
    bool is_proved = sweep(prover->cut, &cycle->meeting);
    cycle->meeting.steps += cut_steps(prover->cut) - steps_before;
    if (is_proved)
        keep_proof(prover, cycle);
    else
        keep_unproven(prover, cycle, first_seats.items);
    vector_free(&first_seats);
    return is_proved;
}

static void explain_suspects(struct prover *prover) {
    struct program *program = analysis_program(prover->analysis);
    struct map proved_lines = {0};
    vector_each (finding, &prover->found.proved) {
        side_list sides = {(struct side *)finding->sides, finding->side_count, 0};
        map_put(&proved_lines, hash_lines(program, &sides), true);
    }
    vector_each (sides, &prover->suspects->cycles) {
        if (map_get(&proved_lines, hash_lines(program, sides)) != 0)
            continue;
        struct finding finding = finding_of(sides, SUSPECTED);
        finding.reason = cut_explain_order(prover->cut, sides->items, sides->count);
        vector_push(&prover->found.explained, finding);
    }
    map_free(&proved_lines);
}

static void free_workings(struct prover *prover) {
    order_free(&prover->order);
    request_log_free(&prover->log);
    map_free(&prover->unproven_counts);
}

static void prove_all(struct prover *prover) {
    struct program *program = analysis_program(prover->analysis);
    prover->cut = cut_new(prover->history);
    group_list groups = request_log_groups(&prover->log, program);
    struct cycle_judge judge = {prove, prover, program->events * STEPS_PER_EVENT};
    prover->found.stopped_early = !cycles_of_requests(program, &groups, judge);
    request_groups_free(&groups);
    explain_suspects(prover);
    cut_free(prover->cut);
    free_workings(prover);
}

static unsigned finish(void *state) {
    struct prover *prover = state;
    if (analysis_options(prover->analysis)->shard != 0)
        return WANT_NO_MORE;
    if (!analysis_is_done(prover->analysis, &suspect_cycles_engine))
        return WANT_TO_WAIT;
    if (prover->suspects->cycles.count == 0 && !prover->suspects->stopped_early)
        return WANT_NO_MORE;
    if (prover->history == NULL) {
        prover->history = history_require(prover->analysis, HISTORY_FOR_DEADLOCKS);
        return WANT_SYNC;
    }
    if (!history_is_whole(prover->history))
        return WANT_TO_WAIT;
    prove_all(prover);
    return WANT_NO_MORE;
}

static void free_finding(const struct finding *finding) {
    deallocate((void *)finding->sides);
    deallocate((void *)finding->witness);
    deallocate((void *)finding->reason);
}

static void destroy(void *state) {
    struct prover *prover = state;
    vector_each (finding, &prover->found.proved)
        free_finding(finding);
    vector_each (finding, &prover->found.explained)
        free_finding(finding);
    vector_each (sides, &prover->found.unproven)
        vector_free(sides);
    vector_free(&prover->found.proved);
    vector_free(&prover->found.explained);
    vector_free(&prover->found.unproven);
    free_workings(prover);
    deallocate(prover);
}

const struct engine cycle_proofs_engine = {
    .name = "cycle proofs",
    .wants = WANT_TO_WAIT,
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
