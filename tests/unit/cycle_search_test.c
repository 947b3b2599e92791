/* lockgraph and locktree against a plain enumeration of all cycles, on random runs in which many
 * requests share few lines. */
#include "tests/unit/analyzed.h"
#include "tests/unit/lock_run.h"
#include "tests/unit/testing.h"

#include <string.h>

enum { SEEDS = 3000, THREADS = 5, LOCKS = 6, REQUEST_LIMIT = 64 };

struct model_thread {
    bool is_running;
    unsigned clock[THREADS];
    enum hold_mode held[LOCKS];
};

struct model_request {
    uint32_t thread, target;
    unsigned line;
    bool joins, reads;
    struct model_thread before;
};

struct model {
    uint64_t seed;
    struct small_trace run;
    unsigned line_count, thread_count;
    enum trace_lock_type types[LOCKS];
    struct model_thread threads[THREADS];
    struct model_request requests[REQUEST_LIMIT];
    size_t request_count;
};

static bool one_in(struct model *model, unsigned count) {
    return random_below(&model->seed, count) == 0;
}

/* Returns its line. */
static unsigned add_request(struct model *model, struct model_request request) {
    model->threads[request.thread].clock[request.thread]++;
    request.before = model->threads[request.thread];
    request.line = 1 + random_below(&model->seed, model->line_count);
    model->requests[model->request_count++] = request;
    return request.line;
}

static void fork_thread(struct model *model, uint32_t parent) {
    struct model_thread *child = &model->threads[model->thread_count];
    child->is_running = true;
    memcpy(child->clock, model->threads[parent].clock, sizeof child->clock);
    run_thread_call(&model->run, parent, TRACE_FORK, model->thread_count++, 1);
}

static void join_thread(struct model *model, uint32_t thread, uint32_t child) {
    unsigned line = add_request(model, (struct model_request){thread, child, .joins = true});
    run_thread_call(&model->run, thread, TRACE_JOIN, child, line);
    model->threads[child].is_running = false;
    for (size_t i = 0; i < THREADS; i++)
        if (model->threads[child].clock[i] > model->threads[thread].clock[i])
            model->threads[thread].clock[i] = model->threads[child].clock[i];
}

static void take_lock(struct model *model, uint32_t thread, uint32_t lock) {
    bool reads = model->types[lock] != TRACE_MUTEX && !one_in(model, 3), tries = one_in(model, 10);
    struct trace_event call = lock_call(thread, TRACE_ACQUIRE, lock);
    call.value = model->types[lock];
    call.flags = (reads ? TRACE_SHARED : 0) | (tries ? TRACE_TRY : 0);
    run_add(&model->run,
            tries ? 1 : add_request(model, (struct model_request){thread, lock, .reads = reads}),
            call);
    model->threads[thread].held[lock] = reads ? HOLD_SHARED : HOLD_EXCLUSIVE;
}

/* Up to three calls, after which the thread releases all that it holds. */
static void run_block(struct model *model, uint32_t thread) {
    struct model_thread *running = &model->threads[thread];
    for (unsigned calls = 2 + one_in(model, 4); calls > 0; calls--) {
        uint32_t lock = random_below(&model->seed, LOCKS);
        uint32_t other = random_below(&model->seed, THREADS);
        if (model->thread_count < THREADS && one_in(model, 3))
            fork_thread(model, thread);
        if (other != thread && model->threads[other].is_running && one_in(model, 8))
            join_thread(model, thread, other);
        else if (running->held[lock] == HOLD_NONE)
            take_lock(model, thread, lock);
    }
    for (uint32_t lock = 0; lock < LOCKS; lock++)
        if (running->held[lock] != HOLD_NONE)
            run_unlock(&model->run, thread, lock);
    memset(running->held, 0, sizeof running->held);
}

static void make_model(struct model *model, uint64_t seed) {
    static const enum trace_lock_type types[] = {TRACE_MUTEX, TRACE_RWLOCK, TRACE_WRITER_RWLOCK};
    *model = (struct model){.seed = seed, .thread_count = 1, .threads = {{.is_running = true}}};
    run_start(&model->run);
    model->line_count = 1 + random_below(&model->seed, 12);
    for (size_t lock = 0; lock < LOCKS; lock++)
        model->types[lock] =
            types[random_below(&model->seed, 1 + (uint32_t)(seed % COUNT_OF(types)))];
    for (unsigned blocks = 6 + random_below(&model->seed, 10); blocks > 0;) {
        uint32_t thread = random_below(&model->seed, THREADS);
        if (model->threads[thread].is_running) {
            run_block(model, thread);
            blocks--;
        }
    }
}

struct enumeration {
    const struct model *model;
    bool is_exact;
    const struct model_request *path[LOCKS + THREADS];
    struct bugs all, pairs; /* sets of lines */
};

static bool waits_for(const struct enumeration *cycles, const struct model_request *request,
                      const struct model_request *next) {
    if (request->joins)
        return cycles->is_exact && next->thread == request->target;
    enum hold_mode mode = next->before.held[request->target];
    if (!cycles->is_exact || !request->reads)
        return mode != HOLD_NONE;
    return mode == HOLD_EXCLUSIVE ||
           (cycles->model->types[request->target] == TRACE_WRITER_RWLOCK && !next->joins &&
            !next->reads && next->target == request->target);
}

static bool can_coexist(const struct enumeration *cycles, const struct model_request *one,
                        const struct model_request *other) {
    if (!cycles->is_exact)
        return one->target != other->target;
    for (size_t lock = 0; lock < LOCKS; lock++)
        if (one->before.held[lock] + other->before.held[lock] > HOLD_EXCLUSIVE)
            return false;
    return one->before.clock[one->thread] > other->before.clock[one->thread] &&
           other->before.clock[other->thread] > one->before.clock[other->thread] &&
           one->thread != other->thread;
}

static void extend(struct enumeration *cycles, size_t length, uint64_t lines) {
    const struct model_request *first = cycles->path[0], *last = cycles->path[length - 1];
    lines |= EVENT_BIT(last->line - 1);
    if (length > 1 && waits_for(cycles, last, first)) {
        bugs_add(&cycles->all, lines);
        if (length == 2)
            bugs_add(&cycles->pairs, lines);
    }
    const struct model_request *end = cycles->model->requests + cycles->model->request_count;
    for (const struct model_request *next = first + 1; next < end; next++) {
        bool fits = waits_for(cycles, last, next);
        for (size_t i = 0; i < length; i++)
            fits = fits && can_coexist(cycles, cycles->path[i], next);
        cycles->path[length] = next;
        if (fits)
            extend(cycles, length + 1, lines);
    }
}

static bool has_subset(const struct bugs *bugs, uint64_t lines) {
    vector_each (bug, bugs)
        if ((*bug & ~lines) == 0)
            return true;
    return false;
}

static bool agree(const struct enumeration *cycles, const struct bugs *found) {
    bool agrees = true;
    vector_each (lines, found)
        agrees &= bugs_have(&cycles->all, *lines);
    vector_each (lines, &cycles->pairs)
        agrees &= bugs_have(found, *lines);
    vector_each (lines, &cycles->all)
        agrees &= has_subset(found, *lines);
    return agrees;
}

static void check_algorithm(const char *name, bool is_exact) {
    size_t longer_cycles = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        struct model model;
        make_model(&model, seed);
        struct enumeration cycles = {.model = &model, .is_exact = is_exact};
        for (size_t i = 0; i < model.request_count; i++) {
            cycles.path[0] = &model.requests[i];
            extend(&cycles, 1, 0);
        }
        struct analyzed analyzed = analyze_small_trace(&model.run, name);
        struct bugs found = analyzed_bugs(&analyzed, FINDING_POTENTIAL_DEADLOCK, SUSPECTED);
        if (!agree(&cycles, &found)) {
            small_trace_print(&model.run);
            fail_msg("%s is wrong for seed %u", name, (unsigned)seed);
        }
        longer_cycles += found.count - cycles.pairs.count;
        analyzed_free(&analyzed);
        vector_free(&found);
        vector_free(&cycles.all);
        vector_free(&cycles.pairs);
        small_trace_free(&model.run);
    }
    assert_true(longer_cycles > SEEDS / 50);
}

static void lockgraph_finds_the_cycles_of_locks(void **state) {
    (void)state;
    check_algorithm("lockgraph", false);
}

static void locktree_finds_the_cycles_that_can_be_pending_at_once(void **state) {
    (void)state;
    check_algorithm("locktree", true);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lockgraph_finds_the_cycles_of_locks),
        cmocka_unit_test(locktree_finds_the_cycles_that_can_be_pending_at_once),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
