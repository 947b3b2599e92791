#include "analyzer/witness/routines.h"

#include "support/hash.h"

enum { ROUNDS_PER_REQUEST = 4 };

void routines_note_acquire(struct routines *routines, const struct event *acquire) {
    struct routine_thread *thread = vector_slot(&routines->threads, acquire->thread);
    thread->errands += thread->last_lock != acquire->id;
    thread->last_lock = acquire->id;
}

void routines_note_request(struct routines *routines, uint32_t thread) {
    vector_slot(&routines->threads, thread)->requests++;
}

bool routines_pass(struct routines *routines, const struct event *event) {
    const struct routine_thread *thread = vector_slot(&routines->threads, event->thread);
    uint64_t key = pair_key(event->thread, event->site), found = map_get(&routines->index, key);
    if (found == 0) {
        found = routines->all.count + 1;
        map_put(&routines->index, key, found);
    }
    struct routine *routine = vector_slot(&routines->all, found - 1);
    bool is_routine = routine->rounds >= ROUTINE_ROUNDS &&
                      routine->rounds / ROUNDS_PER_REQUEST > thread->requests;
    routine->rounds += routine->errands != thread->errands;
    routine->errands = thread->errands;
    return is_routine;
}

void routines_free(struct routines *routines) {
    vector_free(&routines->all);
    vector_free(&routines->threads);
    map_free(&routines->index);
}
