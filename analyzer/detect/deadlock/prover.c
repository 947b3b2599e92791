/* A cycle is a deadlock if the smallest sync-preserving schedule that leads up to all its requests
 * contains none of them. That schedule only grows as the requests move on, so a request that it
 * contains is passed over for good, and one sweep settles all occurrences of a cycle. */
#include "analyzer/detect/deadlock/prover.h"

#include "analyzer/detect/deadlock/cycle_instances.h"
#include "support/text.h"

#include <string.h>

enum {
    UNPROVEN_PER_INSTANCE = 64,
    UNPROVEN_PER_LINES = 256,
    COMBINATIONS_PER_CYCLE = 256, /* looked at, to find those */
    STEPS_PER_ADDITION = 50,      /* to a cut, about */
    FIRST_STEPS = 1000 * 1000,
};

struct prover {
    struct cycle_proofs *proofs;
    struct program *program;
    struct cut *cut;
    struct map unproven_counts; /* by hash_lines(), and by hash_instance() */
};

static uint64_t hash_instance(struct program *program, const struct side *sides, size_t count) {
    struct instance_key key = key_of_sides(program, sides, count);
    return hash_combine(hash_lines(program, sides, count) + key.subject, key.callers);
}

static bool are_unordered(struct cut *cut, const struct cycle *cycle) {
    const side_list *sides = &cycle->sides;
    vector_each (cursor, &cycle->pattern.cursors)
        vector_each (side, sides)
            if (side->event.thread != cursor->request->event.thread &&
                clock_covers(cursor->request->past, side->event))
                return false;
    cut_clear(cut);
    vector_each (side, sides)
        cut_add_before(cut, side->event);
    vector_each (side, sides)
        if (cut_covers(cut, side->event))
            return false;
    return true;
}

/* Counts through the cursors' requests like an odometer. False after the last combination. */
static bool next_combination(struct pattern *pattern, const struct cursor *firsts) {
    for (size_t i = 0; i < pattern->cursors.count; i++) {
        struct cursor *cursor = &pattern->cursors.items[i];
        if (++cursor->request < cursor->end)
            return true;
        cursor->request = firsts[i].request;
    }
    return false;
}

/* Keeps combinations of the requests from `firsts` on, and puts the cursors back there. */
static void keep_unproven(struct prover *prover, struct cycle *cycle, const struct cursor *firsts) {
    uint64_t lines = hash_lines(prover->program, cycle->sides.items, cycle->sides.count);
    uint64_t at_lines = map_get(&prover->unproven_counts, lines);
    if (at_lines >= UNPROVEN_PER_LINES)
        return;
    uint64_t instance = hash_instance(prover->program, cycle->sides.items, cycle->sides.count);
    uint64_t kept = map_get(&prover->unproven_counts, instance);
    size_t size = cycle->sides.count * sizeof *firsts;
    memcpy(cycle->pattern.cursors.items, firsts, size);
    for (size_t tried = 0; kept < UNPROVEN_PER_INSTANCE && tried < COMBINATIONS_PER_CYCLE;
         tried++) {
        cycle_update_sides(cycle);
        if (are_unordered(prover->cut, cycle)) {
            vector_push(&prover->proofs->unproven, cycle_instance(cycle, SUSPECTED));
            map_put(&prover->unproven_counts, lines, ++at_lines);
            map_put(&prover->unproven_counts, instance, ++kept);
        }
        if (!next_combination(&cycle->pattern, firsts))
            break;
    }
    memcpy(cycle->pattern.cursors.items, firsts, size);
}

static void keep_proof(struct prover *prover, struct cycle *cycle) {
    struct witness witness = {0};
    cut_witness(prover->cut, &witness);
    cycle_update_sides(cycle);
    struct instance proof = cycle_instance(cycle, PREDICTED);
    proof.witness = witness.steps.items;
    proof.witness_length = witness.steps.count;
    if (cut_skips_opaque_section(prover->cut))
        proof.flags |= INSTANCE_ASSUMES_NO_UNSEEN_ORDER;
    vector_push(&prover->proofs->proved, proof);
}

enum section_order { ANY_ORDER, RECORDED_ORDER };

/* Moves the cursors on until the cut covers none of them. False if a requester runs out first. */
static bool sweep(struct cut *cut, struct pattern *pattern, enum section_order order) {
    for (bool has_moved = true; has_moved;) {
        vector_each (cursor, &pattern->cursors)
            cut_add_before(cut, cursor->request->event);
        if (order == RECORDED_ORDER)
            cut_close(cut);
        has_moved = false;
        for (uint32_t i = 0; i < pattern->cursors.count; i++) {
            struct event_ref event = pattern->cursors.items[i].request->event;
            has_moved |= cut_covers(cut, event);
            if (!pattern_skip(pattern, i, cut_through(cut, event.thread)))
                return false;
        }
    }
    return true;
}

static bool try_cycle(struct prover *prover, struct cycle *cycle) {
    cut_clear(prover->cut);
    if (!sweep(prover->cut, &cycle->pattern, ANY_ORDER))
        return false;
    VECTOR(struct cursor) firsts = {0};
    vector_each (cursor, &cycle->pattern.cursors)
        vector_push(&firsts, *cursor);
    bool is_proved = sweep(prover->cut, &cycle->pattern, RECORDED_ORDER);
    if (is_proved)
        keep_proof(prover, cycle);
    else if (firsts.items != NULL)
        keep_unproven(prover, cycle, firsts.items);
    vector_free(&firsts);
    return is_proved;
}

static bool judge_cycle(void *context, struct cycle *cycle) {
    struct prover *prover = context;
    uint64_t steps_before = cut_steps(prover->cut);
    bool is_proved = try_cycle(prover, cycle);
    cycle->pattern.steps += cut_steps(prover->cut) - steps_before;
    return is_proved;
}

static void search(struct prover *prover, const struct request_log *log, uint64_t budget) {
    cycle_proofs_clear(prover->proofs);
    prover->proofs->stopped_early = !cycles_of_requests(
        prover->program, log, (struct cycle_judge){judge_cycle, prover, budget});
    map_free(&prover->unproven_counts);
}

/* Adds to the clocks of one thread's requests what its reads need of the `threads`. */
static void sharpen_thread(struct cut *cut, struct request_log *log, const struct graph *by_thread,
                           uint32_t thread, const number_list *threads) {
    struct clock past = {0};
    cut_clear(cut);
    for (uint32_t i = by_thread->starts[thread]; i < by_thread->starts[thread + 1]; i++) {
        struct request *request = &log->requests.items[by_thread->targets[i]];
        cut_add_before(cut, request->event);
        vector_each (other, threads)
            if (*other != thread && cut_through(cut, *other) > clock_get(past, *other))
                clock_raise(&past, *other, cut_through(cut, *other));
        clock_join(&past, request->past);
        clock_assign(&request->past, past);
    }
    clock_clear(&past);
}

/* The log's clocks know nothing of data, so where only data orders the threads, the search offers
 * cycle after cycle in vain. Clocks that know of it cost a step for each request and thread. They
 * are made once the search has spent as much without them. */
void prove_cycles(struct cycle_proofs *proofs, struct program *program,
                  const struct request_log *log, struct cut *cut) {
    struct graph by_thread = {.node_count = (uint32_t)program->threads.count};
    for (uint32_t i = 0; i < log->requests.count; i++)
        graph_add_edge(&by_thread, log->requests.items[i].event.thread, i);
    graph_seal(&by_thread);
    number_list threads = {0};
    for (uint32_t thread = 0; thread < by_thread.node_count; thread++)
        if (by_thread.starts[thread] < by_thread.starts[thread + 1])
            vector_push(&threads, thread);

    struct prover prover = {proofs, program, cut, {0}};
    uint64_t budget = cycle_budget(log->requests.count);
    uint64_t cost = FIRST_STEPS + log->requests.count * (threads.count + STEPS_PER_ADDITION);
    search(&prover, log, cost < budget ? cost : budget);
    if (proofs->stopped_early && cost < budget) {
        struct request_log sharp = {.table = log->table};
        vector_each (request, &log->requests) {
            vector_push(&sharp.requests, *request);
            clock_copy(request->past);
        }
        vector_each (thread, &threads)
            sharpen_thread(cut, &sharp, &by_thread, *thread, &threads);
        search(&prover, &sharp, budget);
        sharp.table = (struct dependency_table){0}; /* it was borrowed */
        request_log_free(&sharp);
    }
    vector_free(&threads);
    graph_free(&by_thread);
}

static const char no_schedule[] =
    "No schedule was found in which the threads hold these locks at once: on its way to its "
    "request, one of them needs a lock that another holds, or a value written under it.";

void explain_cycles(struct cycle_proofs *proofs, struct program *program,
                    const instance_list *cycles, struct cut *cut) {
    struct map proved = {0};
    vector_each (cycle, &proofs->proved)
        map_put(&proved, hash_instance(program, cycle->sides, cycle->side_count), true);
    vector_each (cycle, cycles) {
        if (map_get(&proved, hash_instance(program, cycle->sides, cycle->side_count)) != 0)
            continue;
        char *reason = cut_explain_order(cut, cycle->sides, cycle->side_count);
        vector_push(&proofs->explained, *cycle);
        vector_last(&proofs->explained)->reason =
            reason != NULL ? reason : copy_string(no_schedule);
    }
    map_free(&proved);
}

void cycle_proofs_clear(struct cycle_proofs *proofs) {
    vector_each (cycle, &proofs->proved)
        free_cycle_instance(cycle);
    vector_each (cycle, &proofs->unproven)
        free_cycle_instance(cycle);
    vector_each (cycle, &proofs->explained)
        deallocate((void *)cycle->reason); /* its sides are borrowed */
    vector_free(&proofs->proved);
    vector_free(&proofs->explained);
    vector_free(&proofs->unproven);
}
