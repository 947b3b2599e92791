/* What the parts of the search for cycles share: cycles.c chooses where to start, path.c follows
 * the paths from there, and distances.c keeps them from going astray. */
#ifndef SNARL_DEADLOCK_SEARCH_H
#define SNARL_DEADLOCK_SEARCH_H

#include "analyzer/detect/deadlock/dependency_graph.h"
#include "analyzer/detect/deadlock/judge.h"
#include "analyzer/detect/deadlock/line_sets.h"

/* Dependencies that are searched together. Each cycle is met once, from its lowest rank. */
struct subgraph {
    struct dependency_graph graph;
    const struct request_group *group; /* NULL if threads do not count */
    uint32_t *ranks;                   /* by dependency */
    const uint32_t *components;        /* by node, of the part that is still worth searching */
    bool *on_path;                     /* by dependency */

    struct graph reversed; /* made when first needed */
    uint32_t *distances;   /* by node; 0 if not reached, NONE if reached but of no use */
    number_list measured;
};

struct hop {
    uint32_t dependency;
    uint32_t next_requester;
    size_t first_blocker, next_blocker; /* in search.blockers */
    bool has_thread;
    /* Something from here on failed for the choice of threads, so another may do better. */
    bool blames_threads;
};

struct holders {
    uint32_t count;
    enum hold_mode mode;
};

struct search {
    struct cycle_judge judge;
    struct cycle cycle;
    struct line_sets lines;
    size_t longest;
    uint32_t length; /* of the cycles that are sought now */
    uint64_t steps;

    VECTOR(struct hop) path;
    /* By lock: how many hops hold it, of those that are not compared one by one. */
    VECTOR(struct holders) holders;
    number_list blockers;
    struct pattern pair; /* scratch */
};

static inline uint64_t search_steps(const struct search *search) {
    return search->steps + search->cycle.pattern.steps + search->pair.steps;
}

static inline bool search_may_go_on(const struct search *search) {
    return search_steps(search) <= search->judge.budget;
}

/* False if no cycle of the present length can have both lines and be new. */
static inline bool lines_may_be_new(const struct search *search, uint32_t one, uint32_t other) {
    const struct line_sets *sets = &search->lines;
    return !line_sets_have_pair(sets, one, other) &&
           (search->length == 2 ||
            (!line_sets_have_pair(sets, one, one) && !line_sets_have_pair(sets, other, other)));
}

/* Offers the judge the cycles of the present length in which `start` has the lowest rank. Returns
 * the next length that is worth trying from there, or NONE. */
uint32_t search_paths(struct search *search, struct subgraph *subgraph, uint32_t start);

/* Sets the distance of each dependency that can share a cycle with `start`: how many it takes,
 * itself included, to get back there. */
void measure_distances(struct search *search, struct subgraph *subgraph, uint32_t start);
void forget_distances(struct subgraph *subgraph);

#endif
