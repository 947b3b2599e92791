#include "analyzer/replay/clock.h"

#include "support/hash.h"
#include "support/vector.h"

#include <string.h>

enum { SPARES_MAX = 4096, COVERINGS = 4096, COVERING_HEIGHT = 2, COVERING_VISITS = 16 };

static _Thread_local struct {
    struct clock_node *first; /* linked by children[0] */
    unsigned count;
} spares;

/* Tall nodes that another is known to cover. Clocks with thousands of threads mostly differ in
 * their old parts in the same way each time, and these are then not searched again. The references
 * keep both nodes as they are. */
static _Thread_local struct covering { struct clock_node *node, *bound; } * coverings;

/* Nodes that searches have looked into. One that took few is quicker to repeat than to remember. */
static _Thread_local uint64_t visits;

/* Its times or children are not set. */
static struct clock_node *new_node(uint32_t height) {
    struct clock_node *node = spares.first;
    if (node != NULL) {
        spares.first = node->children[0];
        spares.count--;
    } else {
        node = reallocate(NULL, 1, sizeof *node);
    }
    node->references = 1;
    node->height = height;
    return node;
}

static struct clock_node *new_empty_node(uint32_t height) {
    struct clock_node *node = new_node(height);
    memset(node->times, 0, sizeof node->times);
    return node;
}

static void drop(struct clock_node *node) {
    if (node != NULL && --node->references == 0)
        clock_node_destroy(node);
}

static struct clock_node *share(struct clock_node *node) {
    if (node != NULL)
        node->references++;
    return node;
}

void clock_node_destroy(struct clock_node *node) {
    for (size_t i = 0; node->height > 0 && i < CLOCK_BRANCHES; i++)
        drop(node->children[i]);
    if (spares.count >= SPARES_MAX) {
        deallocate(node);
        return;
    }
    node->children[0] = spares.first;
    spares.first = node;
    spares.count++;
}

static struct covering *covering_of(const struct clock_node *node, const struct clock_node *bound) {
    return &coverings[hash_combine((uintptr_t)node, (uintptr_t)bound) % COVERINGS];
}

static bool is_known_covered(const struct clock_node *node, const struct clock_node *bound) {
    if (node->height < COVERING_HEIGHT || coverings == NULL)
        return false;
    const struct covering *known = covering_of(node, bound);
    return known->node == node && known->bound == bound;
}

static void replace_covering(struct covering *known, struct covering added) {
    drop(known->node);
    drop(known->bound);
    *known = added;
}

static void note_covered(struct clock_node *node, struct clock_node *bound, uint64_t first_visit) {
    if (node->height < COVERING_HEIGHT || visits - first_visit < COVERING_VISITS)
        return;
    if (coverings == NULL)
        coverings = allocate(COVERINGS, sizeof *coverings);
    replace_covering(covering_of(node, bound), (struct covering){share(node), share(bound)});
}

void clock_release_spares(void) {
    for (size_t i = 0; coverings != NULL && i < COVERINGS; i++)
        replace_covering(&coverings[i], (struct covering){0});
    deallocate(coverings);
    coverings = NULL;
    for (; spares.count > 0; spares.count--) {
        struct clock_node *node = spares.first;
        spares.first = node->children[0];
        deallocate(node);
    }
}

/* How many threads a node of this height spans. */
static uint64_t span(uint32_t height) {
    return UINT64_C(1) << (CLOCK_LEAF_BITS + CLOCK_BRANCH_BITS * height);
}

static size_t branch_of(uint32_t thread, uint32_t height) {
    return thread >> (CLOCK_LEAF_BITS + CLOCK_BRANCH_BITS * (height - 1)) & (CLOCK_BRANCHES - 1);
}

uint32_t clock_get_deep(const struct clock_node *root, uint32_t thread) {
    if (thread >= span(root->height))
        return 0;
    const struct clock_node *node = root;
    while (node != NULL && node->height > 0)
        node = node->children[branch_of(thread, node->height)];
    return node != NULL ? node->times[thread % CLOCK_LEAF_SIZE] : 0;
}

/* Makes `*place` a node that nobody else refers to. */
static inline struct clock_node *own(struct clock_node **place, uint32_t height) {
    struct clock_node *node = *place;
    if (node == NULL)
        return *place = new_empty_node(height);
    if (node->references == 1)
        return node;
    struct clock_node *copy = new_node(height);
    memcpy(copy->times, node->times, sizeof copy->times);
    for (size_t i = 0; height > 0 && i < CLOCK_BRANCHES; i++)
        share(copy->children[i]);
    node->references--;
    return *place = copy;
}

/* Takes over the reference to `node`. */
static struct clock_node *lift(struct clock_node *node, uint32_t height) {
    while (node != NULL && node->height < height) {
        struct clock_node *parent = new_empty_node(node->height + 1);
        parent->children[0] = node;
        node = parent;
    }
    return node;
}

bool clock_raise_deep(struct clock *clock, uint32_t thread, uint32_t time) {
    if (time <= clock_get(*clock, thread))
        return false;
    uint32_t height = clock->root != NULL ? clock->root->height : 0;
    struct clock_node **place = &clock->root;
    if (height > 0 || thread >= CLOCK_LEAF_SIZE) {
        while (thread >= span(height))
            height++;
        clock->root = lift(clock->root, height);
        for (; height > 0; height--)
            place = &own(place, height)->children[branch_of(thread, height)];
    }
    own(place, 0)->times[thread % CLOCK_LEAF_SIZE] = time;
    return true;
}

enum { BOTH_LATER = LEAF_LEFT_LATER | LEAF_RIGHT_LATER };

static void adopt(struct clock_node **place, struct clock_node *node) {
    struct clock_node *old = *place;
    *place = share(node);
    drop(old);
}

static unsigned compare_children(struct clock_node *left, struct clock_node *right);

/* Which of two nodes of one height are later for some thread. Equal ones become one, which changes
 * no clock, so that their next comparison ends at once. */
static inline unsigned compare_nodes(struct clock_node **left, struct clock_node *right) {
    if (*left == right)
        return 0;
    if (*left == NULL || right == NULL)
        return right == NULL ? LEAF_LEFT_LATER : LEAF_RIGHT_LATER;
    unsigned later = (*left)->height == 0 ? leaf_kernels.compare((*left)->times, right->times)
                                          : compare_children(*left, right);
    if (later == 0)
        adopt(left, right);
    return later;
}

/* The newest threads come first, since that is where clocks tend to differ both ways. */
static unsigned compare_children(struct clock_node *left, struct clock_node *right) {
    if (is_known_covered(right, left))
        return LEAF_LEFT_LATER;
    uint64_t first_visit = visits++;
    unsigned later = 0;
    for (size_t i = CLOCK_BRANCHES; i-- > 0 && later != BOTH_LATER;)
        later |= compare_nodes(&left->children[i], right->children[i]);
    if (later == LEAF_LEFT_LATER)
        note_covered(right, left, first_visit);
    return later;
}

/* Joins two nodes of one height and says where each was later. Where `from` has it all, its node
 * is adopted, so that the next join of the two ends at once. */
static unsigned join_nodes(struct clock_node **into, struct clock_node *from) {
    unsigned later = compare_nodes(into, from);
    if (later == LEAF_RIGHT_LATER)
        adopt(into, from);
    if (later != BOTH_LATER)
        return later;
    struct clock_node *node = own(into, from->height);
    if (from->height == 0)
        leaf_kernels.maximize(node->times, from->times);
    for (size_t i = 0; from->height > 0 && i < CLOCK_BRANCHES; i++)
        join_nodes(&node->children[i], from->children[i]);
    return later;
}

bool clock_join(struct clock *into, struct clock from) {
    if (from.root == NULL || into->root == NULL || into->root->height == from.root->height)
        return join_nodes(&into->root, from.root) & LEAF_RIGHT_LATER;
    into->root = lift(into->root, from.root->height);
    struct clock_node *lifted = lift(share(from.root), into->root->height);
    unsigned later = join_nodes(&into->root, lifted);
    drop(lifted);
    return later & LEAF_RIGHT_LATER;
}

/* `bound` starts at `base` too, and is no higher than `node`. */
static uint32_t next_later(struct clock_node *node, struct clock_node *bound, uint64_t base,
                           uint32_t first) {
    if (node == NULL || node == bound || first >= base + span(node->height) ||
        is_known_covered(node, bound))
        return NONE;
    uint64_t first_visit = visits++;
    if (node->height == 0) {
        for (uint64_t i = first > base ? first - base : 0; i < CLOCK_LEAF_SIZE; i++)
            if (node->times[i] > (bound != NULL ? bound->times[i] : 0))
                return (uint32_t)(base + i);
        return NONE;
    }
    for (size_t i = 0; i < CLOCK_BRANCHES; i++) {
        struct clock_node *below = i == 0 ? bound : NULL;
        if (bound != NULL && bound->height == node->height)
            below = bound->children[i];
        uint32_t found =
            next_later(node->children[i], below, base + i * span(node->height - 1), first);
        if (found != NONE)
            return found;
    }
    if (first <= base)
        note_covered(node, bound, first_visit);
    return NONE;
}

uint32_t clock_next_later(struct clock clock, struct clock bound, uint32_t first) {
    struct clock_node *lower = bound.root;
    while (clock.root != NULL && lower != NULL && lower->height > clock.root->height)
        lower = lower->children[0];
    return next_later(clock.root, lower, 0, first);
}

void moment_add(struct moment *moment, struct clock past, struct event_ref event) {
    struct event_ref last = moment->event;
    bool superseded = last.number != 0 ? last.thread == event.thread || clock_covers(past, last)
                                       : moment->past.root == NULL;
    if (superseded && event.number != 0) {
        moment_set(moment, past, event);
        return;
    }
    clock_raise(&moment->past, last.thread, last.number);
    clock_raise(&moment->past, event.thread, event.number);
    clock_join(&moment->past, past);
    moment->event = (struct event_ref){0};
}
