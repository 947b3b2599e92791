/* The part of a cut that lies in a window, as moves that each thread has yet to make. The part
 * before the window is taken to have run as recorded. */
#ifndef SNARL_WITNESS_SCRIPT_H
#define SNARL_WITNESS_SCRIPT_H

#include "analyzer/witness/reversal.h"
#include "analyzer/witness/window.h"

/* Beside each: its `object` and its `value`. */
enum move_kind {
    MOVE_NEED,    /* an actor, the number that it must have run */
    MOVE_READ,    /* a cell, the version that it must see */
    MOVE_WRITE,   /* a cell, the version that it makes */
    MOVE_ACQUIRE, /* a cell, how many ending sections began before it; NONE if it never ends */
    MOVE_RELEASE, /* a cell */
};

struct move {
    uint32_t number;
    uint32_t position; /* in the window */
    uint32_t object, value;
    uint32_t replaced; /* of a write that has run: the version before it */
    uint32_t phase;    /* in the witness */
    uint8_t kind;
    bool shared;
    /* It runs together with the move before it: both are of one event or, in a recording, of one
     * segment, whose repeats were not recorded. */
    bool joined;
};

struct actor {
    uint32_t thread, through;
    VECTOR(struct move) moves;
    size_t next; /* the moves before it have run */

    /* While the script is written: */
    uint32_t reads_through; /* later than `through` before a MERGED side */
    uint32_t last_use;      /* as timeline_last_use() */
    size_t next_need;
    struct clock awaited[2]; /* borrowed: its last need of several events, by whether blurred */
    bool has_entered, is_in_segment;
};

/* A variable or a lock. */
struct cell_state {
    uint32_t version, writes_left;
    uint32_t holders[2], releases_left[2]; /* by whether shared */
    uint32_t sections_begun;               /* of those that end */
};

struct version {
    uint32_t reads_left;
    uint32_t recorded_before; /* the version that it replaced in the trace's order */
};

struct script {
    VECTOR(struct actor) actors;
    VECTOR(struct cell_state) cells;
    VECTOR(struct version) versions;
    size_t move_count;
    bool has_opaque_section;
};

/* Fails if a recording does not tell which write one of the reads saw, or if there would be too
 * many moves. Free the script either way. */
bool script_write(struct script *script, const struct cut *cut, const struct goal *goal,
                  const struct window *window);
void script_free(struct script *script);

/* The number through which the actor has run before its move `next`. Events without a move need
 * nothing, so they run as early as they can. */
static inline uint32_t actor_through(const struct actor *actor, size_t next) {
    if (next == actor->moves.count || actor->moves.items[next].number > actor->through)
        return actor->through;
    return actor->moves.items[next].number - 1;
}

#endif
