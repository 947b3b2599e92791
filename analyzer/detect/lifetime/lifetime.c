/* Uses after free in other schedules.
 *
 * For an access that only a common lock put before the free of its block, it searches for a
 * schedule in which the free has run and the access is next. All earlier reads see their writes, so
 * a reference count, a flag or a pointer that is tested under the lock leaves no such schedule.
 *
 * The two sections have to swap, so this is reorder's search, with bounds of its own. */
#include "analyzer/detect/lifetime/guarded_uses.h"
#include "analyzer/detect/race/doubts.h"
#include "analyzer/detect/reorder/searches.h"
#include "analyzer/detect/screen/screen.h"

/* For each pair of lines, with one subject and set of callers. */
enum { SEARCHES_MAX = 8 };

static void plan_uses(struct searches *searches, const struct guarded_uses *uses) {
    struct program *program = analysis_program(searches->analysis);
    struct cut *cut = cut_new(history_of(searches->analysis, HISTORY_FOR_RACES));
    const struct doubts *doubts = doubts_of(searches->analysis);
    struct map planned = {0};
    vector_each (guarded, &uses->all) {
        const struct stale_use *use = &guarded->use;
        struct instance_key instance = stale_use_key(program, use);
        uint64_t key = hash_combine(hash_combine(instance.subject, instance.callers),
                                    stale_use_lines(program, use));
        if (map_get(&planned, key) == SEARCHES_MAX ||
            doubts_between(doubts, use->sides[0].event, use->sides[1].event) != 0 ||
            !searches_afford(searches, GAINS_FINDING))
            continue;
        uint64_t before = cut_steps(cut);
        bool is_known = sides_know_block(cut, use->sides, guarded->allocation);
        searches->budget->steps += cut_steps(cut) - before;
        struct instance claim = stale_use_instance(use, PREDICTED);
        if (is_known && searches_plan_claim(searches, &claim))
            map_put(&planned, key, map_get(&planned, key) + 1);
    }
    map_free(&planned);
    cut_free(cut);
}

static void *plan(struct analysis *analysis) {
    struct searches *searches = allocate(1, sizeof *searches);
    searches_init(searches, analysis, NULL);
    if (has_early_frees(analysis))
        plan_uses(searches, analysis_state(analysis, &guarded_uses_engine));
    return searches;
}

static void destroy(void *searches) {
    searches_free(searches);
    deallocate(searches);
}

/* An engine of its own, so that these share the pass of the guarded uses. */
static const struct engine history_engine = {
    .name = "history for frees",
    .after = {{&screen_engine},
              {&race_history_engine, has_early_frees},
              {&doubts_engine, has_early_frees}},
};

static const struct engine windows_engine = {
    .name = "lifetime's windows",
    .events = SEARCH_EVENTS,
    .after = {{&guarded_uses_engine}, {&history_engine}},
    .start = plan,
    .narrow_events = searches_begin_windows,
    .consume = searches_fill_windows,
    .finish = searches_end_windows,
    .destroy = destroy,
};

static void *take_over(struct analysis *analysis) {
    return analysis_state(analysis, &windows_engine);
}

static void finish(void *state) {
    struct searches *searches = state;
    searches_conclude(searches);
    if (searches->gave_up)
        analysis_limit(searches->analysis,
                       "lifetime reached its bound: it may have missed a use after free that only "
                       "another schedule would hit.");
    searches_free(searches);
}

const struct engine lifetime_engine = {
    .name = "lifetime",
    .summary = "accesses that another schedule puts after the free of their block, with a witness",
    .events = SEARCH_EVENTS,
    .after = {{&windows_engine}},
    .start = take_over,
    .narrow_events = searches_begin_postponements,
    .consume = searches_postpone,
    .finish = finish,
};
